#include "algorithms/verdict/advice.h"

#include <fmt/format.h>

#include <cmath>

namespace mflq {

std::string excitation_advice(const Statistics& statistics) {
  const Experiment& experiment = statistics.experiment;
  if (experiment.recorded) {
    return "Record for longer, or add a larger probe to each input: a signal, such as random steps, that is "
           "not a "
           "function of the state.";
  }
  const auto sizes = statistics.frame.reference.topRows(experiment.states).colwise().norm().eval();
  const double early = sizes.head(sizes.size() / 10 + 1).maxCoeff();
  const double growth = sizes(sizes.size() - 1) / early;
  if (early > 0 && growth > 1e3) {
    return fmt::format(
        "The states grow by a factor of {:.0e}, which drowns the probe: set a stabilizing exploration.K0, or "
        "use more paths of a shorter simulation.duration, such as {:.1g}.",
        growth, statistics.frame.time(sizes.size() - 1) * std::log(100) / std::log(growth));
  }
  if (experiment.top_frequency == 0) {
    return "Add a probe to each input: in a simulation, set exploration.sinusoids and exploration.amplitude "
           "above 0. More paths help only once the input is no longer a function of the state.";
  }
  if (experiment.coupling.interacts()) {
    return "Use more paths (simulation.paths) or more probing: exploration.amplitude moves the average, at "
           "frequencies near the "
           "system's own (exploration.max_frequency), and exploration.individual_amplitude moves the agents "
           "apart.";
  }
  return "Use more paths (simulation.paths) or more probing (exploration.amplitude and "
         "exploration.sinusoids), with frequencies near the system's own (exploration.max_frequency).";
}

}  // namespace mflq
