#include "algorithms/regression/simulated_statistics.h"

#include "algorithms/regression/pilot_fit.h"

namespace mflq {
namespace {

Pilot fit_pilot_on(const Sampler& sampler, std::int64_t paths, kernels::Strides longest,
                   const Monitor& monitor) {
  const Process& process = sampler.process();
  const Variables zeta = regressors_of(process);
  require_learnable_size(zeta.states(), zeta.inputs());
  const StrideLimits limits{
      .longest = longest,
      .looks_ahead = !process.interaction,
      .fixes_drift = process.learning_stride.has_value(),
      .steps = static_cast<double>(sampler.pilot_paths(paths) * process.steps()),
      .probe_reach = process.interaction || longest.drift == 1 ? 1 : probe_reach(process.feedforward)};
  return fit_pilot(zeta, Vector::Zero(zeta.size()), regressor_feedback(experiment_of(process)), limits,
                   [&](const Pilot& pilot) { return sampler.pilot_sums(paths, pilot, monitor); });
}

}  // namespace

Pilot fit_pilot(const Sampler& sampler, std::int64_t paths, const Monitor& monitor) {
  // A population must be simulated whole, so the pilot uses a small one. More agents would not improve it.
  constexpr Index kPilotAgents = 256;
  const kernels::Strides longest = sampler.plan().longest;
  if (!sampler.process().interaction) return fit_pilot_on(sampler, paths, longest, monitor);
  Process few = sampler.process();
  Interaction interaction = few.interaction.value_or(Interaction{});
  interaction.agents = std::min(interaction.agents, kPilotAgents);
  interaction.fewest_layers = 1;
  few.interaction = interaction;
  return fit_pilot_on(Sampler(std::move(few)), std::min(paths, sampler.plan().batch_at(0).count), longest,
                      monitor);
}

Statistics gather_statistics(const Problem& problem, const Monitor& monitor) {
  const Sampler sampler(exploration_process(problem));
  std::optional<Pilot> pilot;
  if (problem.simulation.learning_data) pilot = fit_pilot(sampler, problem.simulation.paths, monitor);
  return {exploration_experiment(problem), sampler.frame(), pilot,
          sampler.sum_paths(problem.simulation.paths, pilot, monitor)};
}

}  // namespace mflq
