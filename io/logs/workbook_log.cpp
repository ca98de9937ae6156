#include <fmt/format.h>

#include "engine/support/lists.h"
#include "io/logs/log_readers.h"
#include "io/tables/table_log.h"
#include "io/text/words.h"
#include "io/workbooks/sheet_rows.h"

namespace mflq {
namespace {

bool has_data(const ZipArchive& archive, const Workbook::Sheet& sheet) {
  if (sheet.part.empty()) return false;
  bool found = false;
  SheetParser parser(archive, sheet, {[&](const StoredCell& cell) {
                       found = found || !cell.value.empty() || cell.has_formula;
                     }});
  while (!found && parser.part().read_some()) {
  }
  return found;
}

/// The sheet that the format names, or else the only one with a tab and anything in it. A number counts the
/// tabs that a spreadsheet program shows, so a hidden sheet can be chosen only by its name.
const Workbook::Sheet& choose_sheet(const ZipArchive& archive, const Workbook& workbook,
                                    const std::string& wanted) {
  std::vector<const Workbook::Sheet*> chosen;
  std::vector<std::string> names;
  int tabs = 0;
  for (const Workbook::Sheet& sheet : workbook.sheets) {
    names.push_back(fmt::format("\"{}\"{}", excerpt(sheet.name), sheet.is_hidden ? " (hidden)" : ""));
    if (!wanted.empty() && lower_case(sheet.name) == lower_case(wanted)) {
      chosen = {&sheet};
      break;
    }
    if (sheet.is_hidden) continue;
    if (wanted.empty() ? chosen.size() < 2 && has_data(archive, sheet) : wanted == std::to_string(++tabs))
      chosen.push_back(&sheet);
  }
  if (chosen.size() == 1 && chosen.front()->part.empty()) {
    throw InputError(fmt::format("{}: the sheet \"{}\" is a chart. Choose one with cells.", archive.name(),
                                 excerpt(chosen.front()->name)));
  }
  if (chosen.size() == 1) return *chosen.front();
  throw InputError(fmt::format("{} has {}. Choose one with --sheet, by name or number; it has: {}.",
                               archive.name(),
                               !wanted.empty()  ? fmt::format("no sheet \"{}\"", excerpt(wanted))
                               : chosen.empty() ? "no visible sheet with data"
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
