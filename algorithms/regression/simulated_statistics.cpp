#include "algorithms/regression/simulated_statistics.h"

#include "algorithms/regression/pilot_fit.h"

namespace mflq {
namespace {

Pilot fit_pilot_on(const Sampler& sampler, std::int64_t paths, const Monitor& monitor) {
  const Process& process = sampler.process();
  const Variables zeta = regressors_of(process);
  require_learnable_size(zeta.states(), zeta.inputs());
  return fit_pilot(zeta, Vector::Zero(zeta.size()), regressor_feedback(experiment_of(process)),
                   {sampler.plan().longest, !process.interaction},
                   [&](const Pilot& pilot) { return sampler.pilot_sums(paths, pilot, monitor); });
}

}  // namespace

Pilot fit_pilot(const Sampler& sampler, std::int64_t paths, const Monitor& monitor) {
  // A population must be simulated whole, so the pilot uses a small one. More agents would not improve it.
  constexpr Index kPilotAgents = 256;
  if (!sampler.process().interaction) return fit_pilot_on(sampler, paths, monitor);
  Process few = sampler.process();
  Interaction interaction = few.interaction.value_or(Interaction{});
  interaction.agents = std::min(interaction.agents, kPilotAgents);
  interaction.fewest_layers = 1;
  few.interaction = interaction;
  return fit_pilot_on(Sampler(std::move(few)), std::min(paths, sampler.plan().batch_at(0).count), monitor);
}

Statistics gather_statistics(const Problem& problem, const Monitor& monitor) {
  const Sampler sampler(exploration_process(problem));
  std::optional<Pilot> pilot;
  if (problem.simulation.learning_data) pilot = fit_pilot(sampler, problem.simulation.paths, monitor);
  return {exploration_experiment(problem), sampler.frame(), pilot,
          sampler.sum_paths(problem.simulation.paths, pilot, monitor)};
}

}  // namespace mflq
