#pragma once

#include <deque>

#include "io/tables/row_source.h"
#include "io/workbooks/sheet_parser.h"

namespace mflq {

/// Streams the rows of a sheet as lines, with tabs between the cells. Refers to its arguments.
class SheetRows {
 public:
  SheetRows(const ZipArchive& archive, const Workbook& workbook, const Workbook::Sheet& sheet,
            std::function<void(double bytes)> on_progress);

  /// Rows without any value are left out, and counted in the next.
  std::optional<TableLine> next();

 private:
  struct Cell {
    std::size_t column = 0;
    std::string text;
    bool is_number = false;
  };
  struct Row {
    std::int64_t number = 0;
    std::string text = {};
    std::string cell_types = {};
  };

  const SheetSurvey& survey();
  bool is_uncalculated(const StoredCell& cell);
  [[nodiscard]] Cell shown(const StoredCell& cell) const;
  void add_cell(Cell cell);
  void fill_merged_ranges();
  void end_row();

  const ZipArchive& archive_;
  const Workbook& workbook_;
  const Workbook::Sheet& sheet_;
  std::function<void(double)> on_progress_;
  bool has_merges_;
  std::optional<SheetSurvey> survey_;  // made only if it is needed
  std::size_t next_range_ = 0;
  std::vector<std::pair<MergedRange, Cell>> open_ranges_;  // that reach the present row, with their value
  std::int64_t row_number_ = 0;
  std::vector<Cell> cells_;
  std::size_t row_bytes_ = 0;
  std::deque<Row> ready_;
  Row current_;
  SheetParser parser_;
};

}  // namespace mflq
