#include "io/workbooks/sheet_rows.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>
#include <cmath>

#include "io/text/words.h"

namespace mflq {
namespace {

constexpr std::size_t kLongestSheetRow = 1 << 20;
constexpr std::int64_t kMostSheetRows = 1 << 20;
// The year 9999 ends sooner.
constexpr double kMostDays = 3e6;

}  // namespace

SheetRows::SheetRows(const ZipArchive& archive, const Workbook& workbook, const Workbook::Sheet& sheet,
                     std::function<void(double)> on_progress)
    : archive_(archive),
      workbook_(workbook),
      sheet_(sheet),
      on_progress_(std::move(on_progress)),
      // A sheet lists its merged ranges only after its last row.
      has_merges_(SheetParser(archive, sheet, {}).part().contains("mergeCell")),
      parser_(archive, sheet,
              {[this](const StoredCell& cell) {
                 row_number_ = cell.place.row;
                 add_cell(is_uncalculated(cell) ? Cell{cell.place.column, std::string(kUncalculated)}
                                                : shown(cell));
               },
               [this] { end_row(); }}) {}

const SheetSurvey& SheetRows::survey() {
  if (!survey_) survey_ = survey_sheet(archive_, sheet_, [this] { on_progress_(0); });
  return *survey_;
}

/// Some libraries store no value for a formula. Others store 0 for every one, unless the program gives a
/// value.
bool SheetRows::is_uncalculated(const StoredCell& cell) {
  if (!cell.has_formula) return false;
  if (cell.value.empty()) return cell.type != "str";
  return cell.value == "0" && workbook_.awaits_calculation &&
         !survey().calculated_columns.contains(cell.place.column);
}

SheetRows::Cell SheetRows::shown(const StoredCell& cell) const {
  const std::size_t column = cell.place.column;
  if (cell.value.empty()) return {column, ""};
  if (cell.type == "e") return {column, "#N/A"};
  if (const std::optional<double> number =
          cell.type.empty() || cell.type == "n" ? parse_double(cell.value) : std::nullopt) {
    const TimeFormat format =
        cell.style < workbook_.time_formats.size() ? workbook_.time_formats[cell.style] : TimeFormat::none;
    if (format == TimeFormat::none || !(std::abs(*number) < kMostDays)) return {column, cell.value, true};
    return {column, time_text(*number, format, workbook_.counts_from_1904)};
  }
  const std::size_t index = index_in(cell.value).value_or(workbook_.strings.size());
  if (cell.type == "s" && index >= workbook_.strings.size()) return {column, "#REF!"};
  std::string text = without_typography(cell.type == "s" ? workbook_.strings[index] : cell.value);
  std::ranges::replace_if(text, [](char c) { return c == '\t' || c == '\n' || c == '\r' || c == '"'; }, ' ');
  return {column, text};
}

void SheetRows::add_cell(Cell cell) {
  if (cell.text.empty()) return;
  row_bytes_ += cell.text.size();
  if (row_bytes_ + cell.column > kLongestSheetRow) {
    throw FileError(
        fmt::format("{}: row {} is longer than the limit of 1 MB. Each sample needs a row of its own.",
                    archive_.name(), row_number_));
  }
  cells_.push_back(std::move(cell));
}

/// A merged range stores its value in its first cell, and shows it in all.
void SheetRows::fill_merged_ranges() {
  const std::vector<MergedRange>& ranges = survey().merged;
  std::erase_if(open_ranges_, [&](const auto& open) { return open.first.last.row < row_number_; });
  for (; next_range_ < ranges.size() && ranges[next_range_].first.row <= row_number_; ++next_range_) {
    const MergedRange& range = ranges[next_range_];
    const auto first = std::ranges::lower_bound(cells_, range.first.column, {}, &Cell::column);
    if (range.first.row == row_number_ && first != cells_.end() && first->column == range.first.column)
      open_ranges_.emplace_back(range, *first);
  }
  for (const auto& [range, value] : open_ranges_) {
    for (std::size_t column = range.first.column; column <= range.last.column; ++column)
      add_cell({column, value.text, value.is_number});
  }
  // What a range covers is hidden, so of two cells in one column the later counts.
  std::ranges::reverse(cells_);
  std::ranges::stable_sort(cells_, {}, &Cell::column);
}

void SheetRows::end_row() {
  if (cells_.empty()) return;
  if (has_merges_) fill_merged_ranges();
  Row& row = ready_.emplace_back(Row{row_number_});
  for (const Cell& cell : cells_) {
    if (cell.column <= row.cell_types.size()) continue;
    row.text.append(cell.column - std::max<std::size_t>(1, row.cell_types.size()), '\t').append(cell.text);
    row.cell_types.resize(cell.column - 1, ' ');
    row.cell_types += cell.is_number ? 'n' : ' ';
  }
  cells_.clear();
  row_bytes_ = 0;
}

std::optional<TableLine> SheetRows::next() {
  while (ready_.empty()) {
    const std::optional<double> bytes = parser_.part().read_some();
    if (!bytes) return std::nullopt;
    on_progress_(*bytes);
  }
  const std::int64_t empty_rows = ready_.front().number - current_.number - 1;
  if (empty_rows > kMostSheetRows) {
    throw FileError(
        fmt::format("{}: row {} comes after more empty rows than a sheet can have. Save it again.",
                    archive_.name(), ready_.front().number));
  }
  current_ = std::move(ready_.front());
  ready_.pop_front();
  return TableLine{current_.text, current_.number, true, current_.cell_types,
                   std::max<std::int64_t>(0, empty_rows)};
}

}  // namespace mflq
