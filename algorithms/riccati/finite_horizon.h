#pragma once

#include "algorithms/riccati/policy_iteration.h"
#include "algorithms/riccati/riccati_pair.h"
#include "engine/support/monitor.h"

namespace mflq {

/// A pair of Riccati equations over a finite horizon. Time is counted as the time to go, horizon - t, because
/// a large terminal weight makes the solution move within 1e-12 of the horizon, which t cannot resolve.
struct HorizonProblem {
  const Dynamics& dynamics;
  const Objective& objective;
  std::function<Arrangement(double to_go)> arrangement_at;
  double varies_until = 0;  ///< the time to go from which on the arrangement stays the same
  bool wants_gains = true;  ///< the gains at all times are wanted, and not the constant term of the value
  double tolerance = 0;     ///< the relative error allowed in one step
  double wanted_error = 0;  ///< the relative error that is small enough not to try a higher precision
  Monitor monitor = {};
};

/// The result of following a HorizonProblem from its horizon back to time 0.
struct BackwardSweep {
  RiccatiOutcome outcome = RiccatiOutcome::solved;
  std::size_t failed_equation = 0;  ///< kOfDeviation or kOfMean, after a failure
  double reached = 0;               ///< the time at which it failed, or 0
  ValuePair values;                 ///< at time 0
  ValuePair value_scales;           ///< what the error of each of their entries is measured against
  std::vector<double> to_go;        ///< increasing to the horizon
  std::vector<Matrix> gains;        ///< [K, K + Ks, k] at each of those times, if gains are wanted
  std::vector<Matrix> gain_scales;  ///< what the error of each of their entries is measured against
  double error = 0;        ///< the largest estimated relative error of a gain, or of a value at time 0
  bool has_leapt = false;  ///< in continuous time, by exact leaps and not only by extrapolated steps
  double work = 0;         ///< in evaluations of the equations
};

constexpr double kRefusedError = 1e-3;  ///< an answer with a larger estimated error is not given

/// Solves the problem twice, once carefully and once roughly, and takes the difference as the error. If that
/// is above the wanted error, or there seems to be no solution, both are repeated in quadruple precision
/// unless that would take too long. The outcome is `inaccurate` if the error stays above kRefusedError.
BackwardSweep solve_over_horizon(const HorizonProblem& problem);

}  // namespace mflq
