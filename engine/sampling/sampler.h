#pragma once

#include <memory>

#include "engine/sampling/batch_stream.h"
#include "engine/sampling/stepper.h"

namespace mflq {

/// Sums the paths of a process in parallel, with the same bits on any number of threads.
class Sampler {
 public:
  explicit Sampler(Process given, const kernels::Kernels& kernels = kernels::best_kernels());
  Sampler(const Sampler&) = delete;
  Sampler& operator=(const Sampler&) = delete;
  ~Sampler();

  [[nodiscard]] const Stepper& stepper() const { return stepper_; }
  [[nodiscard]] const Process& process() const { return stepper_.process(); }
  [[nodiscard]] const MomentFrame& frame() const { return frame_; }
  [[nodiscard]] const SummingPlan& plan() const { return plan_; }
  /// For a run that began under another plan.
  void follow(const SummingPlan& plan) { plan_ = plan; }

  /// The learning sums of the first few of `paths` paths, all within the first batch, to fit a pilot to.
  [[nodiscard]] Vector pilot_sums(std::int64_t paths, const Pilot& pilot, const Monitor& monitor) const;

  /// The sums of the batches that `batches` gives. Without a pilot there are no learning sums. Refers to this
  /// sampler and to the pilot.
  [[nodiscard]] std::unique_ptr<BatchStream> stream(std::function<std::optional<Batch>()> batches,
                                                    const std::optional<Pilot>& pilot, Monitor monitor) const;
  /// The same for all batches of a range, which starts where one does.
  [[nodiscard]] std::unique_ptr<BatchStream> stream(Batch range, const std::optional<Pilot>& pilot,
                                                    Monitor monitor) const;

  /// The sums of the first `paths` paths.
  [[nodiscard]] Sums sum_paths(std::int64_t paths, const std::optional<Pilot>& pilot,
                               const Monitor& monitor) const;

 private:
  struct Workspaces;

  [[nodiscard]] std::unique_ptr<BatchPass> make_pass(const PassOrder& order) const;

  Stepper stepper_;
  MomentFrame frame_;
  SummingPlan plan_;
  std::unique_ptr<Workspaces> workspaces_;
};

/// What a learner may know about the exploration of a checked problem.
Experiment exploration_experiment(const Problem& problem);

}  // namespace mflq
