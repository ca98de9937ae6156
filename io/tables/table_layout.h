#pragma once

#include "io/tables/columns.h"
#include "io/tables/row_source.h"

namespace mflq {

/// A line that was read ahead, to find the layout.
struct HeldLine {
  std::string text;
  std::int64_t number;
  bool is_ended;
  std::string cell_types;
  std::int64_t empty_rows_before;
};

/// How a table is laid out.
struct TableLayout {
  char separator = ',';
  std::vector<std::string> header;  ///< as written; empty if there is none
  TableColumns columns;
  std::size_t first_row = 0;    ///< of the samples, among the lines that were read ahead
  std::size_t least_width = 0;  ///< fields up to the last that is used or usually holds a number
  /// Characters after the decimal mark in the last of those fields, if every row has as many.
  std::optional<std::size_t> last_decimals;
  bool has_unused_numbering = false;  ///< the first column is unused, and usually holds a number or a time
  DecimalMark decimal = DecimalMark::detect;  ///< the first that a value shows beyond doubt
  std::optional<double> time_increment;       ///< in seconds, where an oscilloscope numbers its samples
};

/// Finds the header, the separator and the first sample among a table's first lines. Throws InputError, with
/// its place, rather than guess where the header and the rows disagree.
TableLayout find_table_layout(const RowSource& source, std::span<const HeldLine> lines,
                              const LogFormat& format);

/// Characters after the decimal mark.
std::size_t decimals_of(std::string_view number);

}  // namespace mflq
