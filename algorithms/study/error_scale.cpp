#include "algorithms/study/error_scale.h"

#include <cmath>

namespace mflq {
namespace {

// The error of a small Ks or Lambda mostly shrinks with it, so their ratio stays useful for a long way. The
// error of an average does not shrink with the average.
constexpr double kNearlyZeroMatrix = 1e-4;
constexpr double kNearlyZeroCurve = 1e-2;

/// With no size at all, the error is an absolute one.
ErrorScale chosen_scale(bool is_natural, double of_exact, double natural) {
  const double size = is_natural ? natural : of_exact;
  return {size > 0 ? size : 1, is_natural};
}

}  // namespace

ErrorScale matrix_scale(const Matrix& exact, double natural) {
  return chosen_scale(exact.norm() < kNearlyZeroMatrix * natural, exact.norm(), natural);
}

ErrorScale curve_scale(const Matrix& exact, double natural) {
  return chosen_scale(exact.colwise().norm().maxCoeff() < kNearlyZeroCurve * natural, exact.norm(),
                      natural * std::sqrt(static_cast<double>(exact.cols())));
}

double natural_size(std::string_view name, const Estimates& exact, const Objective& objective, double state) {
  const double gain = std::max(exact.K.norm(), exact.Ks.norm());
  if (name == "K" || name == "Ks") return gain;
  if (name == "k") return gain * state;
  if (name == "P" || name == "S") return std::max(exact.P.norm(), exact.S.norm());
  if (name == "Lambda") return objective.R().norm();
  if (name == "A") return Matrix(exact.B * exact.K).norm();
  return 0;
}

}  // namespace mflq
