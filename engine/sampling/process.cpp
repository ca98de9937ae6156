#include "engine/sampling/process.h"

#include "engine/sampling/checked_problem.h"
#include "engine/sampling/probe.h"

namespace mflq {

Process idle_process(const Problem& problem) {
  const Simulation& simulation = problem.simulation;
  return {.dynamics = dynamics_of(problem.system),
          .initial = problem.initial,
          .gain = {},
          .feedforward = {},
          .dt = simulation.dt,
          .save_every = simulation.save_every,
          .scheme = simulation.scheme,
          .sampling = simulation.sampling,
          .mirror_initial = simulation.mirror_initial,
          .seed = simulation.seed,
          .increments = simulation.increments};
}

Process exploration_process(const Problem& problem) {
  Process process = idle_process(problem);
  process.gain = problem.exploration.K0;
  process.feedforward = probe_values(probe_frequencies(problem), problem.exploration.amplitude, process.dt,
                                     step_count(problem.simulation));
  return process;
}

}  // namespace mflq
