#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace mflq {

/// Stands in a sheet's row for a formula that has no value, because no spreadsheet program has opened the
/// file.
constexpr std::string_view kUncalculated = "#UNCALCULATED_FORMULA!";

struct TableLine {
  std::string_view text;  ///< valid until the next line is asked for
  std::int64_t number;
  bool is_ended = true;  ///< false for a last line without a line end, which may be cut off
  /// For each cell of a sheet's row, 'n' if it is stored as a number. Such a cell has a decimal point,
  /// whatever mark the sheet's text uses.
  std::string_view cell_types = {};
  std::int64_t empty_rows_before = 0;  ///< rows of empty cells that were left out just before this one
};

inline bool is_stored_number(std::string_view cell_types, std::size_t column) {
  return column < cell_types.size() && cell_types[column] == 'n';
}

/// The lines of a text file, or the rows of a sheet with tabs between their cells.
struct RowSource {
  std::string name;
  std::string format;
  std::string line_prefix;
  bool has_cells = false;  ///< tabs alone separate, and a row may end before its last cells
  std::function<std::optional<TableLine>()> next;
};

}  // namespace mflq
