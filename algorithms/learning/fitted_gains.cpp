#include "algorithms/learning/fitted_gains.h"

#include <fmt/format.h>

#include "algorithms/riccati/failure_text.h"
#include "algorithms/riccati/gain_equations.h"

namespace mflq {

Fit solve_fitted(const Dynamics& model, const Statistics& statistics, const LearningTask& task,
                 const Matrix& start) {
  const Objective& objective = task.objective;
  GainEquations stages = solve_gain_equations(model, objective, start, task.monitor);
  if (!stages.solved()) {
    if (const std::optional<std::string> reason = explain_general_failure(stages, objective)) {
      throw WeakExcitation(
          fmt::format("The dynamics fitted to the data give no gains. {} Or else the data are too few or too "
                      "weakly excited to tell.",
                      *reason));
    }
    throw WeakExcitation(fmt::format(
        "The dynamics fitted to the data {}. Either that is true of the system, or the data are too few or "
        "too weakly excited to tell.",
        stages.feedback == RiccatiOutcome::not_stabilizable ? "are not mean-square stabilizable"
                                                            : "give no stabilizing solution for this cost"));
  }
  stages.solution.about_operating_point = statistics.experiment.recorded && !objective.has_target;
  return {stages.solution, stages.solution.history, model, {}, warnings_of(stages.solution)};
}

Vector first_mean(const Statistics& statistics, std::optional<Index> omitted_group) {
  const auto [first, sums] = at_one_time(statistics, 0);
  if (omitted_group &&
      (*omitted_group >= first.groups() || first.group_size(sums.paths, *omitted_group) == sums.paths))
    omitted_group.reset();
  return sample_moments(first, sums, omitted_group).mean.topRows(statistics.experiment.states);
}

}  // namespace mflq
