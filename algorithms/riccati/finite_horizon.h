#pragma once

#include "algorithms/riccati/policy_iteration.h"
#include "algorithms/riccati/riccati_pair.h"

namespace mflq {

/// A pair followed back from its horizon.
struct BackwardSweep {
  RiccatiOutcome outcome = RiccatiOutcome::solved;
  std::size_t failed_equation = 0;
  double reached = 0;        ///< the time at which it failed, or 0
  ValuePair values;          ///< at that time
  std::vector<double> time;  ///< falling
  std::vector<ValuePair> gains;
  double error = 0;  ///< the largest estimated relative error of one step
};

/// The pair at a time. The reference is used only until the next call.
using PairAt = std::function<const RiccatiPair&(double time)>;

/// Exact in discrete time. Otherwise it extrapolates linearly implicit Euler steps, which any stiffness of
/// the closed loop leaves stable, to 1e-9 a step. `densely` keeps the steps so short that the gains are
/// nearly straight within each.
BackwardSweep sweep_back(const PairAt& pair_at, double horizon, bool densely);

}  // namespace mflq
