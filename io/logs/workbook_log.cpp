#include <fmt/format.h>

#include "engine/support/lists.h"
#include "io/logs/log_readers.h"
#include "io/tables/table_log.h"
#include "io/tables/workbook.h"
#include "io/text/words.h"

namespace mflq {
namespace {

/// The sheet that the format names, or else the only one with anything in it.
const Workbook::Sheet& choose_sheet(const ZipArchive& archive, const Workbook& workbook,
                                    const std::string& wanted) {
  std::vector<const Workbook::Sheet*> candidates;
  std::vector<std::string> names;
  for (const Workbook::Sheet& sheet : workbook.sheets) {
    names.push_back(fmt::format("\"{}\"", excerpt(sheet.name)));
    if (wanted.empty() ? candidates.size() < 2 && SheetRows(archive, workbook, sheet).next()
                       : lower_case(sheet.name) == lower_case(wanted))
      candidates.push_back(&sheet);
  }
  if (candidates.size() == 1) return *candidates.front();
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (wanted == std::to_string(i + 1)) return workbook.sheets[i];
  }
  throw InputError(fmt::format("{} has {}. Choose one with --sheet, by name or number; it has: {}.",
                               archive.name(),
                               !wanted.empty()      ? fmt::format("no sheet \"{}\"", excerpt(wanted))
                               : candidates.empty() ? "no sheet with data"
                                                    : "several sheets with data",
                               join(names)));
}

void read_workbook(const LogFile& file, LogImport& import) {
  const ZipArchive archive(file.path);
  const Workbook workbook(archive);
  const Workbook::Sheet& sheet = choose_sheet(archive, workbook, import.format().sheet);
  SheetRows rows(archive, workbook, sheet, [&](double bytes) { import.monitor().report(bytes); });
  read_table_log({archive.name(), fmt::format("the sheet \"{}\" of a workbook", excerpt(sheet.name)),
                  archive.name() + ":", true, [&] { return rows.next(); }},
                 import);
}

}  // namespace

constexpr LogReader kWorkbookLog{"xlsx",
                                 [](const LogFile& file) {
                                   return file.start.starts_with("PK\3\4") &&
                                          ZipArchive(file.path).has("xl/workbook.xml");
                                 },
                                 read_workbook};

}  // namespace mflq
