#include "engine/statistics/gram_sums.h"

#include <utility>

namespace mflq {
namespace {

constexpr Index kRowsAtOnce = 64;

/// The columns of M, each filled up with zeros to `rows` entries.
Buffer padded_columns(const Matrix& M, Index rows) {
  Buffer padded(rows * M.cols());
  Matrix::Map(padded.data(), rows, M.cols()).topRows(M.rows()) = M;
  return padded;
}

}  // namespace

Matrix quick_outer_products(const Matrix& L, const Matrix& R) {
  const Index rows = round_up(L.rows(), kernels::kLanes);
  const Index columns = round_up(R.rows(), kernels::kLanes);
  Buffer sums(rows * columns);
  kernels::best_filter_kernels().add_cross_sums(padded_columns(R, columns).data(), columns,
                                                padded_columns(L, rows).data(), rows, L.cols(), false,
                                                sums.data());
  return Matrix::Map(sums.data(), rows, columns).topLeftCorner(L.rows(), R.rows());
}

GramSums::GramSums(Index columns)
    : columns_(columns),
      width_(round_up(columns, kernels::kLanes)),
      rows_(kRowsAtOnce * width_),
      gram_(width_ * width_) {}

Eigen::Map<Vector> GramSums::next_row() {
  if (waiting_ == kRowsAtOnce) flush();
  return {&rows_[waiting_++ * width_], columns_};
}

void GramSums::flush() {
  kernels_.add_cross_sums(rows_.data(), width_, rows_.data(), width_, std::exchange(waiting_, 0), true,
                          gram_.data());
}

Matrix GramSums::take_leading(Index count) {
  flush();
  auto gram = RowMatrix::Map(gram_.data(), width_, width_);
  Matrix leading = gram.topLeftCorner(columns_, count);
  gram.leftCols(count).setZero();
  leading.topRows(count) = Matrix(leading.topRows(count).selfadjointView<Eigen::Lower>());
  return leading;
}

Matrix GramSums::total() {
  flush();
  const Matrix lower = RowMatrix::Map(gram_.data(), width_, width_).topLeftCorner(columns_, columns_);
  return lower.selfadjointView<Eigen::Lower>();
}

Vector GramSums::unexplained(Index known) {
  const Matrix gram = total();
  const Matrix cross = gram.topRightCorner(known, columns_ - known);
  const Matrix gain = least_squares(gram.topLeftCorner(known, known), cross).solution;
  return gram.diagonal().tail(cross.cols()) - Vector(cross.cwiseProduct(gain).colwise().sum());
}

}  // namespace mflq
