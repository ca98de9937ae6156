#include "algorithms/study/study_plan.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <algorithm>

#include "algorithms/learning/estimator.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/process.h"

namespace mflq {
namespace {

template <class Value>
void sort_distinct(std::vector<Value>& values) {
  std::sort(values.begin(), values.end());
  values.erase(std::unique(values.begin(), values.end()), values.end());
}

}  // namespace

StudyPlan checked(StudyPlan plan, const Problem& problem) {
  constexpr std::int64_t kMostRepeats = 1'000'000;
  if (plan.dt.empty()) plan.dt = {problem.simulation.dt};
  if (plan.samplings.empty()) plan.samplings = {problem.simulation.sampling};
  // Called only to throw if the problem's own learning settings need a recording, which a study lacks.
  estimator_for_sums(problem.learning);
  if (plan.paths.empty() || plan.estimators.empty())
    throw InputError("A study needs at least one path count and one estimator.");
  if (plan.repeats < 1 || plan.repeats > kMostRepeats) {
    throw InputError(
        fmt::format("A study needs between 1 and {} repeats, not {}.", kMostRepeats, plan.repeats));
  }
  if (!(plan.target_error > 0))
    throw InputError(fmt::format("The target error is {}, but it must be positive.", plan.target_error));
  Problem trial = problem;
  for (Estimator& estimator : plan.estimators) {
    trial.learning.estimator = estimator;
    estimator = estimator_for_sums(trial.learning);
  }
  const auto unsuited = [&](Estimator estimator) {
    const Process process = exploration_outline(problem);
    return !needs_learning_sums(estimator) &&
           (!experiment_of(process).has_paper_dynamics() || !objective_of(problem.cost).is_paper_cost() ||
            process.dynamics.has_offsets());
  };
  if (std::ranges::any_of(plan.estimators, needs_learning_sums)) std::erase_if(plan.estimators, unsuited);
  for (const Estimator estimator : plan.estimators)
    require_estimator_fits(estimator, exploration_experiment(problem), objective_of(problem.cost));
  for (const double dt : plan.dt) {
    for (std::int64_t& paths : plan.paths) {
      trial.simulation.dt = dt;
      trial.simulation.paths = paths;
      for (const Sampling sampling : plan.samplings) {
        trial.simulation.sampling = sampling;
        paths = checked(trial).simulation.paths;
      }
    }
  }
  sort_distinct(plan.paths);
  sort_distinct(plan.dt);
  sort_distinct(plan.samplings);
  sort_distinct(plan.estimators);
  return plan;
}

}  // namespace mflq
