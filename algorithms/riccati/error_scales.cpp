#include "algorithms/riccati/error_scales.h"

#include <algorithm>
#include <cmath>

namespace mflq {

Matrix value_scale(const Matrix& V, const Vector& units, double constant_size) {
  constexpr double kShareOfLargest = 1e-5;
  const Index n = V.rows() - 1;
  double largest = 0;
  for (Index i = 0; i < n; ++i) largest = std::max(largest, std::abs(V(i, i)) * units(i) * units(i));
  Vector root = V.diagonal().cwiseAbs();
  for (Index i = 0; i < n; ++i) root(i) += kShareOfLargest * largest / (units(i) * units(i));
  root(n) += kShareOfLargest * largest * constant_size * constant_size;
  root = (root.array() + kAsGoodAsZero).sqrt();
  // The constant term may have been dropped. This is the least that it can be in a positive value.
  for (Index i = 0; i < n && largest > 0; ++i) root(n) = std::max(root(n), std::abs(V(i, n)) / root(i));
  return V.cwiseAbs() + outer_products(root, root);
}

Matrix gain_scale(const Matrix& gain, const Vector& units, double constant_size, const Matrix& reach) {
  constexpr double kShareOfRow = 0.1;
  constexpr double kNoEffect = 1e-10;
  const Index n = gain.cols() - 1;
  Matrix scale = gain.cwiseAbs();
  for (Index i = 0; i < gain.rows(); ++i) {
    double largest = 0;
    double furthest = 1;
    for (Index j = 0; j < n; ++j) {
      largest = std::max(largest, scale(i, j) * units(j));
      furthest = std::max(furthest, std::abs(reach(j, i)) / units(j));
    }
    const double least = kShareOfRow * largest + kNoEffect / furthest;
    for (Index j = 0; j < n; ++j) scale(i, j) += least / units(j);
    scale(i, n) += kShareOfRow * least * constant_size + kAsGoodAsZero;
  }
  return scale;
}

double relative_difference(const Matrix& one, const Matrix& other, const Matrix& scale) {
  double worst = 0;
  for (Index i = 0; i < scale.size(); ++i) {
    const double difference = one(i) == other(i) ? 0 : std::abs(one(i) - other(i)) / scale(i);
    if (std::isnan(difference)) return std::numeric_limits<double>::infinity();
    worst = std::max(worst, difference);
  }
  return worst;
}

double relative_difference(const ValuePair& one, const ValuePair& other, const ValuePair& scales) {
  return std::max(relative_difference(one[0], other[0], scales[0]),
                  relative_difference(one[1], other[1], scales[1]));
}

}  // namespace mflq
