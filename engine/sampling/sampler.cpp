#include "engine/sampling/sampler.h"

#include <algorithm>

#include "engine/sampling/path_pass.h"
#include "engine/sampling/probe.h"
#include "engine/sampling/trajectories.h"

namespace mflq {

struct Sampler::Workspaces {
  PassWorkspaces of_paths;
};

Sampler::Sampler(Process given, const kernels::Kernels& kernels)
    : stepper_(std::move(given), kernels),
      frame_{time_grid(process().saved_times(), process().save_every, process().dt),
             std::move(collect_paths(stepper_, 1).front()), process().gain, process().method().bundle,
             process().method().scramblings > 0},
      plan_(summing_plan(process().states(), process().inputs(), process().steps())),
      workspaces_(std::make_unique<Workspaces>()) {}

Sampler::~Sampler() = default;

std::unique_ptr<BatchPass> Sampler::make_pass(const PassOrder& order) const {
  return make_path_pass(stepper_, frame_, plan_, order, workspaces_->of_paths);
}

Vector Sampler::pilot_sums(std::int64_t paths, const Pilot& pilot, const Monitor& monitor) const {
  const std::int64_t wanted =
      std::min(round_up(divide_up(kPilotTransitions, process().steps()), 32), plan_.batch_at(0).count);
  std::unique_ptr<BatchPass> pass = make_pass({{0, std::min(paths, wanted)}, &pilot, false});
  Sums sums;
  BatchStream([&] { return std::move(pass); }, 0, {{}, monitor.interrupted}).next(sums);
  return sums.learning.rowwise().sum();
}

std::unique_ptr<BatchStream> Sampler::stream(std::function<std::optional<Batch>()> batches,
                                             const std::optional<Pilot>& pilot, Monitor monitor) const {
  const Index learning = pilot ? pilot->layout().size * learning_groups(pilot->variables.size()) : 0;
  return std::make_unique<BatchStream>(
      [this, batches = std::move(batches), weights = pilot ? &*pilot : nullptr] {
        const std::optional<Batch> batch = batches();
        return batch ? make_pass({*batch, weights}) : nullptr;
      },
      8 * (frame_.time.size() * frame_.entries() * frame_.groups() + learning), std::move(monitor));
}

std::unique_ptr<BatchStream> Sampler::stream(Batch range, const std::optional<Pilot>& pilot,
                                             Monitor monitor) const {
  return stream([this, range]() mutable { return plan_.take(range); }, pilot, std::move(monitor));
}

Sums Sampler::sum_paths(std::int64_t paths, const std::optional<Pilot>& pilot, const Monitor& monitor) const {
  const std::unique_ptr<BatchStream> batches = stream(Batch{0, paths}, pilot, monitor);
  Sums total;
  for (Sums part; batches->next(part);) total.absorb(part);
  return total;
}

Experiment exploration_experiment(const Problem& problem) {
  const Matrix frequencies = probe_frequencies(problem);
  const bool probed = frequencies.size() > 0 && problem.exploration.amplitude > 0;
  const Dynamics dynamics = dynamics_of(problem.system);
  return {.states = dynamics.variables.states(),
          .inputs = dynamics.variables.inputs(),
          .step = problem.simulation.dt,
          .held = false,
          .feedback = problem.exploration.K0,
          .top_frequency = probed ? frequencies.cwiseAbs().maxCoeff() : 0,
          .euler = problem.simulation.scheme == Scheme::euler,
          .additive_noise = dynamics.has_additive_noise()};
}

}  // namespace mflq
