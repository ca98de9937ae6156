#include "algorithms/riccati/finite_horizon.h"

#include <algorithm>
#include <cmath>

#include "algorithms/riccati/backward_sweep.h"
#include "algorithms/riccati/error_scales.h"

namespace mflq {
namespace {

/// How many evaluations of the equations a sweep may take. The limit is a count, so that the outcome does not
/// depend on the machine. It comes to a few seconds for a small problem.
template <class Real>
double most_work(const HorizonProblem& problem) {
  constexpr double kStepsAlwaysTaken = 1e6;  // in discrete time, whether or not the gains settle
  constexpr double kWorkOfAStep = 5;
  const double cube = std::pow(static_cast<double>(problem.dynamics.variables.states() + 1), 3);
  // A learned model is solved again for each of its many replicates.
  if constexpr (std::is_same_v<Real, Wide>) return (problem.dynamics.is_learned() ? 1e7 : 6e7) / (100 + cube);
  if (problem.dynamics.discrete && problem.objective.horizon <= kStepsAlwaysTaken)
    return kWorkOfAStep * kStepsAlwaysTaken;
  return std::max(2e5, (problem.dynamics.discrete ? 5e8 : 1e9) / (500 + cube));
}

/// The largest relative difference of two sweeps, where `rough` has visited some of the times of `careful`.
double difference_of(const BackwardSweep& careful, const BackwardSweep& rough) {
  double worst =
      std::max(kEpsilonOf<double>, relative_difference(careful.values, rough.values, careful.value_scales));
  std::size_t at = 0;
  for (std::size_t i = 0; i < rough.gains.size(); ++i) {
    while (careful.to_go[at] < rough.to_go[i]) ++at;
    if (careful.to_go[at] > rough.to_go[i]) continue;
    // Gains that start from zero at the horizon are at first too small to matter, so the scale at time 0
    // counts.
    worst = std::max(worst, relative_difference(careful.gains[at], rough.gains[i],
                                                careful.gain_scales[at] + careful.gain_scales.back()));
  }
  return worst;
}

/// A careful sweep, with its error estimated by a rough one. The rough one takes longer steps, allows each 30
/// times the error, and has its rounding errors magnified, so the difference errs on the large side.
template <class Real>
BackwardSweep checked_sweep(const HorizonProblem& problem, bool may_leap) {
  const double tolerance = problem.tolerance / (std::is_same_v<Real, double> ? 1 : 10);
  BackwardSweep careful = sweep_back<Real>(problem, {tolerance, most_work<Real>(problem), may_leap});
  if (careful.outcome != RiccatiOutcome::solved) return careful;
  SweepPlan plan{30 * tolerance, 2 * most_work<Real>(problem), may_leap, true};
  const std::size_t stride = problem.dynamics.discrete ? 1 : 4;
  for (std::size_t i = stride; i < careful.to_go.size(); i += stride) plan.stops.push_back(careful.to_go[i]);
  const BackwardSweep rough = sweep_back<Real>(problem, plan);
  careful.error = rough.outcome == RiccatiOutcome::solved ? difference_of(careful, rough)
                                                          : std::numeric_limits<double>::infinity();
  if (!(careful.error <= kRefusedError)) careful.outcome = RiccatiOutcome::inaccurate;
  return careful;
}

/// The better of a result and a later one in higher precision, which is also the better judge of a failure.
BackwardSweep better_of(BackwardSweep earlier, BackwardSweep later) {
  const bool is_worse = earlier.outcome == RiccatiOutcome::solved &&
                        (later.outcome == RiccatiOutcome::inaccurate || later.error > earlier.error);
  return is_worse || later.outcome == RiccatiOutcome::too_stiff ? std::move(earlier) : std::move(later);
}

}  // namespace

BackwardSweep solve_over_horizon(const HorizonProblem& problem) {
  BackwardSweep best = checked_sweep<double>(problem, true);
  const auto is_solved = [&] { return best.outcome == RiccatiOutcome::solved; };
  const auto is_imprecise = [&] {
    return is_solved() ? best.error > problem.wanted_error : best.outcome == RiccatiOutcome::inaccurate;
  };
  // Poor data often give a model with no solution, and confirming that for each of its replicates would take
  // minutes.
  const bool confirms_failure = problem.dynamics.discrete || !problem.dynamics.is_learned();
  const bool needs_precision = is_imprecise() || (!is_solved() && confirms_failure);
  if (!needs_precision || best.work > most_work<Wide>(problem)) return best;
  best = better_of(std::move(best), checked_sweep<Wide>(problem, true));
  // If P has parts of size 1e17 and of size 1, a leap loses 34 digits of the small ones, because it
  // multiplies P by itself. Extrapolated steps are slower, but lose only 17.
  if (is_imprecise() && best.has_leapt)
    best = better_of(std::move(best), checked_sweep<Wide>(problem, false));
  return best;
}

}  // namespace mflq
