#include "engine/sampling/path_source.h"

#include "engine/populations/population_moments.h"
#include "engine/sampling/path_pass.h"
#include "engine/sampling/path_trace.h"
#include "engine/sampling/population_pass.h"
#include "engine/sampling/population_trace.h"
#include "engine/sampling/trajectories.h"

namespace mflq {
namespace {

Vector saved_times(const Process& process) {
  return time_grid(process.saved_times(), process.save_every, process.dt);
}

class IndependentPaths final : public PathSource {
 public:
  IndependentPaths(Process given, const kernels::Kernels& kernels) : stepper_(std::move(given), kernels) {}

  [[nodiscard]] const Process& process() const override { return stepper_.process(); }
  [[nodiscard]] MomentFrame frame() const override {
    return {saved_times(process()), std::move(collect_paths(*this, 1).front()), process().gain,
            process().bundle(), process().method().scramblings > 0};
  }
  [[nodiscard]] std::unique_ptr<BatchPass> make_pass(const MomentFrame& frame, const SummingPlan& plan,
                                                     const PassOrder& order) const override {
    return make_path_pass(stepper_, frame, plan, order, workspaces_);
  }
  void trace(std::int64_t first, std::int64_t count, const TrajectorySink& sink,
             const Monitor& monitor) const override {
    trace_paths(stepper_, first, count, sink, monitor);
  }

 private:
  Stepper stepper_;
  mutable PassWorkspaces workspaces_;
};

class Populations final : public PathSource {
 public:
  Populations(Process given, const kernels::Kernels& kernels) : stepper_(std::move(given), kernels) {}

  [[nodiscard]] const Process& process() const override { return stepper_.process(); }
  /// An agent's input is not determined by its own state here, so the moments cover all of z = (x, u).
  [[nodiscard]] MomentFrame frame() const override {
    return {saved_times(process()),
            population_mean(process()),
            Matrix(0, process().states() + process().inputs()),
            process().bundle(),
            false,
            true};
  }
  [[nodiscard]] std::unique_ptr<BatchPass> make_pass(const MomentFrame& frame, const SummingPlan& plan,
                                                     const PassOrder& order) const override {
    return make_population_pass(stepper_, frame, plan, order, workspaces_);
  }
  void trace(std::int64_t first, std::int64_t count, const TrajectorySink& sink,
             const Monitor& monitor) const override {
    trace_populations(stepper_, first, count, sink, monitor);
  }

 private:
  PopulationStepper stepper_;
  mutable PopulationWorkspaces workspaces_;
};

}  // namespace

std::unique_ptr<PathSource> make_source(Process process, const kernels::Kernels& kernels) {
  if (process.interaction) return std::make_unique<Populations>(std::move(process), kernels);
  return std::make_unique<IndependentPaths>(std::move(process), kernels);
}

}  // namespace mflq
