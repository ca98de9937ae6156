#include "algorithms/policy/mean_field_clock.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/support/linear_algebra.h"

namespace mflq {

MeanFieldClock::MeanFieldClock(Policy policy)
    : policy_(std::move(policy)), times_(policy_.varies() ? policy_.schedule.time : Vector(Vector::Zero(1))) {
  at_times_.emplace_back(stacked(policy_.start, Matrix::Ones(1, 1)));
  for (Index i = 1; i < times_.size(); ++i)
    at_times_.push_back(advanced(at_times_.back(), times_(i - 1), times_(i) - times_(i - 1)));
}

Vector MeanFieldClock::at(double time) const {
  const Index last = std::upper_bound(times_.begin() + 1, times_.end(), time) - times_.begin() - 1;
  return advanced(at_times_[last], times_(last), time - times_(last)).head(policy_.start.size());
}

Vector MeanFieldClock::advanced(Vector y, double from, double span) const {
  if (span == 0) return y;
  if (policy_.discrete) {
    Matrix power = policy_.believed_drift(from) + Matrix::Identity(y.size(), y.size());
    for (std::int64_t steps = std::llround(span); steps > 0; steps /= 2) {
      if (steps % 2 == 1) y = power * y;
      power = power * power;
    }
    return y;
  }
  if (!policy_.varies()) return exponential(span * policy_.believed_drift(0)) * y;
  // Blanes and Moan's method of order 4: two exponentials of mixtures of the drift at the two Gauss points.
  // It is exact where the gains are constant, so it stays accurate over the long, settled spans of a
  // schedule.
  constexpr int kSteps = 4;
  constexpr double kOffCentre = std::numbers::sqrt3 / 6;
  const double step = span / kSteps;
  for (int k = 0; k < kSteps; ++k) {
    const Matrix early = step * policy_.believed_drift(from + (k + 0.5 - kOffCentre) * step);
    const Matrix late = step * policy_.believed_drift(from + (k + 0.5 + kOffCentre) * step);
    for (const double lean : {kOffCentre, -kOffCentre})
      y = exponential((0.25 + lean) * early + (0.25 - lean) * late) * y;
  }
  return y;
}

}  // namespace mflq
