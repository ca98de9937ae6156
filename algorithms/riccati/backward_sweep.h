#pragma once

#include "algorithms/riccati/finite_horizon.h"

namespace mflq {

struct SweepPlan {
  double tolerance = 0;  ///< the relative error allowed in one step, unless rounding is larger
  double most_work = 0;  ///< in evaluations of the equations; beyond it the outcome is `too_stiff`
  bool may_leap = true;  ///< in continuous time, use exact leaps where they apply, and not extrapolated steps
  /// The sweep serves to check another. It disturbs the coefficients, and its values at each step, by many
  /// times their rounding, and its steps are not kept short enough to interpolate the gains.
  bool is_rough = false;
  std::vector<double> stops = {};  ///< times to go that it must visit, increasing
};

/// Follows the equations from the horizon back to time 0, in the precision Real. It does not estimate the
/// error of the result. In continuous time, the gains are nearly linear between the times of the result. In
/// discrete time the result has every step until the gains have settled, and only a few after that.
template <class Real>
BackwardSweep sweep_back(const HorizonProblem& problem, const SweepPlan& plan);

}  // namespace mflq
