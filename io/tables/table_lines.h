#pragma once

#include <span>

#include "io/tables/table_layout.h"

namespace mflq {

/// The lines of a table that have something in them. The first are read ahead, to find the layout. Refers to
/// its source.
class TableLines {
 public:
  explicit TableLines(const RowSource& source);

  [[nodiscard]] std::span<const HeldLine> ahead() const { return ahead_; }
  /// Makes this one of the lines read ahead the next.
  void start_at(std::size_t index) { next_held_ = index; }
  std::optional<TableLine> next();

 private:
  std::optional<TableLine> read();

  const RowSource& source_;
  std::vector<HeldLine> ahead_;
  std::size_t next_held_ = 0;
};

}  // namespace mflq
