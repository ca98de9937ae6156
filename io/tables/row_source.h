#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

namespace mflq {

struct TableLine {
  std::string_view text;  ///< valid until the next line is asked for
  std::int64_t number;
  bool is_ended = true;  ///< false for a last line without a line end, which may be cut off
};

/// The lines of a text file, or the rows of a sheet with tabs between their cells.
struct RowSource {
  std::string name;
  std::string format;
  std::string line_prefix;
  bool has_cells = false;  ///< tabs alone separate, and a row may end before its last cells
  std::function<std::optional<TableLine>()> next;
};

}  // namespace mflq
