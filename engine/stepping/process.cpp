#include "engine/stepping/process.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/kernels/kernels.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/probe.h"

namespace mflq {
namespace {

/// The probe's highest frequency, or zero without a probe.
double top_frequency(const Problem& problem) {
  const Matrix frequencies = probe_frequencies(problem);
  const Exploration& exploration = problem.exploration;
  const double band = frequencies.size() > 0 ? frequencies.cwiseAbs().maxCoeff() : exploration.max_frequency;
  return (frequencies.size() > 0 && exploration.amplitude > 0) || exploration.individual_amplitude > 0 ? band
                                                                                                       : 0;
}

/// Nothing if the agents neither interact nor have probes of their own.
std::optional<Interaction> exploration_interaction(const Problem& problem) {
  const double amplitude =
      problem.system.B.cols() > 0 ? problem.exploration.individual_amplitude.value_or(0) : 0;
  const bool interacts = dynamics_of(problem.system).interacts();
  if (!interacts && amplitude == 0) return std::nullopt;
  Interaction interaction{interacts ? problem.population.agents : 1};
  if (amplitude == 0) return interaction;
  // Knots are T = 3 / W apart, for the top frequency W, so that this probe varies as fast as the shared one:
  // E[slope^2] / E[value^2] is 3 / T^2 for straight lines, and W^2 / 3 for frequencies uniform within +-W.
  const double apart = std::min(3 / (top_frequency(problem) * problem.simulation.dt),
                                static_cast<double>(step_count(problem.simulation)));
  const Index unit = apart > kernels::kBurst ? kernels::kBurst : 1;
  interaction.probe_steps = unit * std::max<Index>(1, std::llround(apart / static_cast<double>(unit)));
  // Match the shared probe's variance, amplitude^2 sinusoids / 2. Interpolation leaves 2/3 of the knots'
  // variance on average, so they need 3/2 of that unless every step is a knot.
  const auto sinusoids = static_cast<double>(std::max<std::int64_t>(1, problem.exploration.sinusoids));
  interaction.probe_size = amplitude * std::sqrt(sinusoids * (interaction.probe_steps > 1 ? 0.75 : 0.5));
  return interaction;
}

}  // namespace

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
          .increments = simulation.increments,
          .names = variable_names(problem.system)};
}

Process exploration_outline(const Problem& problem) {
  Process process = idle_process(problem);
  process.gain = problem.exploration.K0;
  process.interaction = exploration_interaction(problem);
  process.top_frequency = top_frequency(problem);
  process.learning_stride = problem.simulation.learning_stride;
  return process;
}

Experiment experiment_of(const Process& process) {
  const Dynamics& dynamics = process.dynamics;
  Coupling coupling;
  for (const NoiseChannel& channel : dynamics.channels) {
    const bool is_constant = channel.G.leftCols(dynamics.variables.start(Part::one)).isZero(0);
    if (channel.common)
      coupling.common =
          std::max(coupling.common, is_constant ? CommonNoiseKind::additive : CommonNoiseKind::general);
  }
  coupling.agents = dynamics.interacts() ? static_cast<double>(process.agents()) : 0;
  coupling.mean_input =
      dynamics.variables.has(Part::mean_input) || coupling.common == CommonNoiseKind::general;
  if (!process.interaction || process.interaction->probe_size == 0)
    coupling.conflates_inputs = std::exchange(coupling.mean_input, false);
  return {.states = process.states(),
          .inputs = process.inputs(),
          .step = process.dt,
          .held = false,
          .feedback = process.gain,
          .top_frequency = process.top_frequency,
          .euler = process.scheme == Scheme::euler && !dynamics.discrete,
          .additive_noise = dynamics.has_additive_noise(),
          .discrete = dynamics.discrete,
          .coupling = coupling,
          .names = process.names};
}

Experiment exploration_experiment(const Problem& problem) {
  return experiment_of(exploration_outline(problem));
}

Variables regressors_of(const Process& process) {
  return regressors(experiment_of(process), process.dynamics.has_offsets() || process.dynamics.common_noise);
}

Process exploration_process(const Problem& problem) {
  Process process = exploration_outline(problem);
  process.feedforward = probe_values(probe_frequencies(problem), problem.exploration.amplitude, process.dt,
                                     step_count(problem.simulation));
  return process;
}

}  // namespace mflq
