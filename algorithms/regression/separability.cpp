#include "algorithms/regression/separability.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <algorithm>

#include "algorithms/regression/regression.h"
#include "engine/support/lists.h"

namespace mflq {

void require_separable(const Experiment& experiment, const Pilot& pilot, const Vector& sums) {
  const Coupling& coupling = experiment.coupling;
  if (!coupling.interacts()) return;
  if (const double least = coupling.common == CommonNoiseKind::general ? 3 : 2;
      coupling.agents < least - 0.5) {
    throw InsufficientData(fmt::format(
        "With {:.3g} agents in a population, what an agent does cannot be told from what the average does. "
        "{} at least {}.",
        coupling.agents, experiment.recorded ? "Record populations of" : "Set population.agents to", least));
  }
  if (!coupling.conflates_inputs) return;
  const Regression fit = regress_drift(pilot, regressor_feedback(experiment), sums);
  const Matrix F = Matrix(fit.drift.topRows(experiment.states)) * Matrix(pilot.basis);
  throw InsufficientData(fmt::format(
      "The agents' inputs differ only through their states, as under a shared probe, so the data cannot tell "
      "B from B_mean, and K depends on which is which. They determine B + B_mean = {}. {}",
      matrix_text(F.middleCols(pilot.variables.start(Part::input), pilot.variables.inputs()), "{:.3g}"),
      experiment.recorded
          ? "Give each agent a probe of its own or, if the agents are known not to feel the average input, "
            "set learning.mean_input = false."
          : "Give each agent a probe of its own: set exploration.individual_amplitude above 0."));
}

}  // namespace mflq
