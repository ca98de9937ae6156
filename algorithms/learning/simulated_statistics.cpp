#include "algorithms/learning/simulated_statistics.h"

#include "algorithms/learning/pilot_fit.h"

namespace mflq {

Pilot fit_pilot(const Sampler& sampler, std::int64_t paths, const Monitor& monitor) {
  const Process& process = sampler.process();
  const Variables z(process.states(), process.inputs());
  return fit_pilot(z, Vector::Zero(z.size()), process.gain, {sampler.plan().longest_stretch, true},
                   [&](const Pilot& pilot) { return sampler.pilot_sums(paths, pilot, monitor); });
}

Statistics gather_statistics(const Problem& problem, const Monitor& monitor) {
  const Sampler sampler(exploration_process(problem));
  std::optional<Pilot> pilot;
  if (problem.simulation.learning_data) pilot = fit_pilot(sampler, problem.simulation.paths, monitor);
  return {exploration_experiment(problem), sampler.frame(), pilot,
          sampler.sum_paths(problem.simulation.paths, pilot, monitor)};
}

}  // namespace mflq
