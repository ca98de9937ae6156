#pragma once

#include <span>
#include <vector>

#include "io/tables/table_layout.h"

namespace mflq {

/// The separators that a table may have, the least likely to occur by accident first.
inline std::string_view possible_separators(const RowSource& source) {
  return source.has_cells ? "\t" : "\t;|, ";
}

/// What most rows of samples look like.
struct RowShape {
  char separator = ',';
  std::size_t rows = 0;        ///< that were looked at
  std::size_t width = 0;       ///< the commonest number of fields, with empty ones at the end
  std::size_t filled = 0;      ///< the same without those
  std::size_t widest = 0;      ///< the most fields in any
  std::vector<bool> is_value;  ///< whether each column usually holds a number or a time

  /// Whether a line could be one of the rows, if perhaps with missing values.
  [[nodiscard]] bool fits(std::string_view line) const;
};

/// Whether a line has two or more values under this separator.
bool holds_values(std::string_view line, char separator);

/// The shape of the last few hundred lines that hold values, under the separator that most of them have.
/// Nothing if there are none.
std::optional<RowShape> find_row_shape(std::span<const HeldLine> lines, std::string_view separators);

}  // namespace mflq
