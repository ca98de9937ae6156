#include "io/tables/table_lines.h"

#include "io/tables/fields.h"

namespace mflq {

TableLines::TableLines(const RowSource& source) : source_(source) {
  // A thousand may precede the samples, and a few hundred of those show their shape.
  constexpr std::size_t kLinesAhead = 1300;
  constexpr std::size_t kBytesAhead = 4 << 20;
  for (std::size_t bytes = 0; ahead_.size() < kLinesAhead && bytes < kBytesAhead;) {
    const std::optional<TableLine> line = read();
    if (!line) break;
    ahead_.push_back({std::string(line->text), line->number, line->is_ended, std::string(line->cell_types),
                      line->empty_rows_before});
    bytes += line->text.size();
  }
}

std::optional<TableLine> TableLines::read() {
  std::int64_t empty_rows = 0;
  while (std::optional<TableLine> line = source_.next()) {
    line->text = without_monitor_prefix(line->text);
    empty_rows += line->empty_rows_before;
    line->empty_rows_before = empty_rows;
    if (line->text.find_first_not_of("\t;|, \"") != std::string_view::npos) return line;
    // A row of separators has empty cells, while a blank line has none.
    if (line->text.find_first_not_of(' ') != std::string_view::npos) ++empty_rows;
  }
  return std::nullopt;
}

std::optional<TableLine> TableLines::next() {
  if (next_held_ == ahead_.size()) return read();
  const HeldLine& line = ahead_[next_held_++];
  return TableLine{line.text, line.number, line.is_ended, line.cell_types, line.empty_rows_before};
}

}  // namespace mflq
