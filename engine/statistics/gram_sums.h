#pragma once

#include "engine/kernels/buffers.h"
#include "engine/kernels/filter_kernels.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// Adds up the products of every pair of columns, over rows that are written one at a time.
class GramSums {
 public:
  explicit GramSums(Index columns);

  /// The next row, to be filled in completely.
  Eigen::Map<Vector> next_row();

  /// The products of the first few columns with all, since this was last called.
  Matrix take_leading(Index count);
  /// All products, but for what was taken.
  Matrix total();
  /// The sum of squares of each column after the first `known`, less what a regression on those explains.
  Vector unexplained(Index known);

 private:
  void flush();

  kernels::FilterKernels kernels_ = kernels::best_filter_kernels();
  Index columns_;
  Index width_;
  Index waiting_ = 0;
  Buffer rows_;
  Buffer gram_;
};

}  // namespace mflq
