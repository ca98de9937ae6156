#include "algorithms/learning/estimator.h"

#include <fmt/format.h>
#include <array>

#include "engine/support/table.h"

namespace mflq {

std::span<const EstimatorMethod* const> estimators() {
  // Only a name: `choose_model` or `estimator_for_sums` puts another estimator in its place.
  static constexpr EstimatorMethod kAutomatic{"auto", EstimatorInput::learning_sums};
  static constexpr std::array kTable{&kInstrumental, &kLeastSquares, &kFilter, &kAutomatic};
  return kTable;
}

Estimator estimator_for_sums(const Learning& learning) {
  const char* way =
      "needs every sample of a recording, and a simulation or a partial recording of format 1 holds sums. "
      "Import the log, or a simulation's stored paths, with `mflq import`.";
  if (estimator_method(learning.estimator).input == EstimatorInput::samples)
    throw InputError(fmt::format("The {} estimator {}", name_of(learning.estimator), way),
                     "learning.estimator");
  if (learning.delay.value_or(0) != 0)
    throw InputError(fmt::format("learning.delay {}", way), "learning.delay");
  if (learning.start_at_rest)
    throw InputError(fmt::format("learning.start_at_rest {}", way), "learning.start_at_rest");
  if (learning.population_size)
    throw InputError(fmt::format("learning.population_size {}", way), "learning.population_size");
  return learning.estimator == Estimator::automatic ? Estimator::instrumental : learning.estimator;
}

void require_estimator_fits(Estimator estimator, const Experiment& experiment, const Objective& objective) {
  if (estimator_method(estimator).input != EstimatorInput::moments ||
      (experiment.has_paper_dynamics() && objective.is_paper_cost()))
    return;
  const char* feature = experiment.coupling.interacts() ? "agents that interact"
                        : experiment.discrete           ? "discrete time"
                        : objective.horizon             ? "a finite horizon"
                        : objective.is_game ? "a Nash equilibrium"
                                            : "a cost with a target, a cross weight, a weight on the average "
                                              "input or an R that is not definite";
  throw InputError(fmt::format("The {} estimator is for the paper's problem, and does not take {}. Use the "
                               "instrumental estimator.",
                               name_of(estimator), feature),
                   "learning.estimator");
}

Estimator estimator_named(std::string_view name) {
  return static_cast<Estimator>(row_named(names_of(estimators()), name, "estimator"));
}

}  // namespace mflq
