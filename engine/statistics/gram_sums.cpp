#include "engine/statistics/gram_sums.h"

#include <utility>

namespace mflq {
namespace {

constexpr Index kRowsAtOnce = 64;

}  // namespace

GramSums::GramSums(Index columns)
    : columns_(columns),
      width_(round_up(columns, kernels::kLanes)),
      rows_(kRowsAtOnce * width_),
      gram_(width_ * width_) {}

Eigen::Map<Vector> GramSums::next_row() {
  if (waiting_ == kRowsAtOnce) flush();
  return {&rows_[waiting_++ * width_], columns_};
}

void GramSums::flush() { kernels_.add_gram(rows_.data(), std::exchange(waiting_, 0), width_, gram_.data()); }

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
