#include "algorithms/learning/fitted_gains.h"

#include <fmt/format.h>

#include "algorithms/riccati/gain_equations.h"
#include "algorithms/verdict/advice.h"

namespace mflq {

Fit solve_fitted(const Dynamics& model, const Statistics& statistics, const Objective& objective,
                 const Matrix& start) {
  GainEquations stages = solve_gain_equations(model, objective, start);
  if (!stages.solved()) {
    throw InsufficientData(fmt::format(
        "The dynamics fitted to the data {}. Either that is true of the system, or the data are too few or "
        "too weakly excited to tell. {}",
        stages.feedback == RiccatiOutcome::not_stabilizable ? "are not mean-square stabilizable"
                                                            : "have no stabilizing solution for this cost",
        excitation_advice(statistics)));
  }
  stages.solution.offset = model.offset();
  return {stages.solution, stages.solution.history, model, {}};
}

double gain_shift(const Dynamics& other, const Statistics& statistics, const Objective& objective,
                  const Matrix& K) {
  const RiccatiResult result =
      iterate_policy(discounted(other, objective.discount), objective.Q(), objective.R(), K);
  if (result.outcome != RiccatiOutcome::solved) return std::numeric_limits<double>::infinity();
  const Vector spread = spread_of(statistics);
  const double shift = gain_size(result.history.back().gain - K, spread);
  return shift > 0 ? shift / gain_size(K, spread) : 0;
}

Vector first_mean(const Statistics& statistics, std::optional<Index> omitted_group) {
  const auto [first, sums] = at_one_time(statistics, 0);
  if (omitted_group &&
      (*omitted_group >= first.groups() || first.group_size(sums.paths, *omitted_group) == sums.paths))
    omitted_group.reset();
  return sample_moments(first, sums, omitted_group).mean.topRows(statistics.experiment.states);
}

}  // namespace mflq
