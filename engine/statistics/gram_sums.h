#pragma once

#include "engine/kernels/buffers.h"
#include "engine/kernels/filter_kernels.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// L R', with the widest vectors that the processor has. From some 20 rows on it is several times as fast as
/// outer_products, which Eigen compiles for the oldest processors.
Matrix quick_outer_products(const Matrix& L, const Matrix& R);

/// Accumulates the Gram matrix X'X, where the rows of X are written one at a time.
class GramSums {
 public:
  explicit GramSums(Index columns);

  /// The next row, to be filled in completely.
  Eigen::Map<Vector> next_row();
  /// Returns the first `count` columns of X'X, and resets their sums to zero.
  Matrix take_leading(Index count);
  /// X'X, without the sums that take_leading has removed.
  Matrix total();
  /// Regresses each later column of X on the first `known`, and returns the residual sums of squares.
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
