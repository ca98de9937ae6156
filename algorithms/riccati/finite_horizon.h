#pragma once

#include "algorithms/riccati/policy_iteration.h"
#include "algorithms/riccati/riccati_pair.h"

namespace mflq {

/// The result of integrating a RiccatiPair backward in time, from its horizon to 0.
struct BackwardSweep {
  RiccatiOutcome outcome = RiccatiOutcome::solved;
  std::size_t failed_equation = 0;  ///< kOfDeviation or kOfMean, after a failure
  double reached = 0;               ///< the time at which it failed, or 0
  ValuePair values;                 ///< at that time
  std::vector<double> time;         ///< decreasing from the horizon
  std::vector<ValuePair> gains;     ///< both equations' gains at each of those times
  double error = 0;                 ///< the largest estimated relative error of one step
};

/// Gives the equations that hold at a time. The reference is used only until the next call.
using PairAt = std::function<const RiccatiPair&(double time)>;

/// Solves both equations backward from their terminal weights. Discrete time uses the exact recursion.
/// Continuous time uses extrapolated linearly implicit Euler steps, which stay stable in a stiff closed loop,
/// with a relative error of 1e-9 each. `densely` shortens them until the gains are nearly linear in each.
BackwardSweep sweep_back(const PairAt& pair_at, double horizon, bool densely);

}  // namespace mflq
