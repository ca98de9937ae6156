#include <fmt/format.h>

#include <utility>

#include "io/files/expansion_limit.h"
#include "io/files/inflater.h"
#include "io/files/input_file.h"
#include "io/logs/log_readers.h"
#include "io/tables/labview_rows.h"
#include "io/tables/table_log.h"
#include "io/text/line_reader.h"

namespace mflq {
namespace {

constexpr std::size_t kLongestRow = 1 << 20;

/// `progress` gives the bytes of the file that are done, and is asked once for each chunk of text.
void read_lines(std::istream& input, const std::string& name, const char* format, LogImport& import,
                const std::function<std::int64_t(const LineReader&)>& progress) {
  LineReader lines(input, name, kLongestRow);
  std::int64_t seen = 0;
  std::int64_t reported = 0;
  const auto next = [&]() -> std::optional<TableLine> {
    const std::optional<std::string_view> text = lines.next();
    if (!text) return std::nullopt;
    if (std::exchange(seen, lines.bytes_read()) < lines.bytes_read()) {
      const std::int64_t done = progress(lines);
      import.monitor().report(static_cast<double>(done - std::exchange(reported, done)));
    }
    return TableLine{*text, lines.line_number(), lines.line_ended()};
  };
  const RowSource text{name, format, name + ":", false, next};
  LabviewRows rows(text, !import.format().dt);
  read_table_log({name, format, text.line_prefix, false, [&] { return rows.next(); }}, import);
  if (rows.has_filled_times())
    import.remark("X_Value is empty, so the time was counted from LabVIEW's X0 and Delta_X");
}

void read_gzip(const LogFile& file, LogImport& import) {
  const std::string name = file.path.string();
  std::ifstream packed = open_input(file.path);
  Inflater inflater(packed, name);
  std::istream text(&inflater);
  text.exceptions(std::ios::badbit);
  read_lines(text, name, "gzip-compressed text", import, [&](const LineReader&) {
    require_plausible_expansion(name, inflater.packed_bytes(), inflater.expanded_bytes());
    return static_cast<std::int64_t>(inflater.packed_bytes());
  });
  if (!inflater.was_cut_off()) return;
  const std::string complaint = fmt::format("{} ends in the middle of its compressed data.", name);
  if (import.format().strict)
    throw InputError(complaint + " Copy it again, or leave out --strict to use what is there.");
  import.warn(
      Warning{"cut_off", complaint + " What came before was read; copy it again if there should be more."});
}

}  // namespace

void read_text_log(std::istream& input, const std::string& name, LogImport& import) {
  read_lines(input, name, "text", import, [](const LineReader& lines) { return lines.bytes_read(); });
}

constexpr LogReader kTextLog{"text", [](const LogFile&) { return true; },
                             [](const LogFile& file, LogImport& import) {
                               std::ifstream input = open_input(file.path);
                               read_text_log(input, file.path.string(), import);
                             }};

constexpr LogReader kGzipLog{"gzip", [](const LogFile& file) { return file.start.starts_with("\x1f\x8b"); },
                             read_gzip};

}  // namespace mflq
