#include <oneapi/tbb/enumerable_thread_specific.h>

#include <algorithm>

#include "engine/sampling/trajectories.h"

namespace mflq {
namespace {

using kernels::kBlock;

/// Working memory for summing; one for each thread.
struct PassWorkspace {
  StepWorkspace stepping;
  Buffer deviations;
  Buffer features;
};
using PassWorkspaces = tbb::enumerable_thread_specific<PassWorkspace>;

class PathPass final : public BatchPass {
 public:
  PathPass(const Stepper& stepper, const MomentFrame& frame, const SummingPlan& plan, const PassOrder& order,
           PassWorkspaces& workspaces)
      : BatchPass(stepper.process(), frame, plan, order, {kBlock, 16, kernels::kLanes}),
        stepper_(stepper),
        workspaces_(workspaces),
        blocks_(members_) {
    if (pilot_ == nullptr) return;
    drive_ = Matrix::Ones(rule().variables - rule().states, process_.steps() + 1 + pilot_->strides.noise / 2);
    for (Index k = 0; k < drive_.cols(); ++k)
      drive_.col(k).head(process_.inputs()) = process_.feedforward.col(std::min(k, process_.steps()));
  }

  void sum_task(Index tile, Index task, TileSums& sums) override {
    clear(tile, sums);
    PassWorkspace& workspace = workspaces_.local();
    if (workspace.deviations.empty())
      workspace = {stepper_.make_workspace(), make_rows(process_.states()), {}};
    Work work{tile, workspace, sums, {}};
    const Index scratch = pilot_ != nullptr ? pilot_->layout().scratch : 0;
    workspace.features.resize(sinks_ * scratch);
    for (Index i = 0; i < sinks_; ++i)
      work.sinks.push_back({&sums.learning[i * sink_size_], &workspace.features[i * scratch]});
    for (Index index = first_member(task); index < first_member(task + 1); ++index) {
      if (tile == 0) start_member(index);
      advance(blocks_[index], work);
    }
    if (pilot_ != nullptr) stepper_.kernels().finish_learning(rule(), work.sinks);
  }

 private:
  struct Member {
    PathBlock block;
    Buffer live;
    Buffer step_lengths;
    Buffer residuals;
  };
  struct Work {
    Index tile;
    PassWorkspace& workspace;
    TileSums& sums;
    std::vector<kernels::LearningSink> sinks;
  };

  void start_member(Index index) {
    Member& member = blocks_[index];
    member.block =
        stepper_.start(batch_.first + index * kBlock, std::min(kBlock, batch_.count - index * kBlock));
    member.live = make_rows(1);
    for (Index path = 0; path < member.block.count; ++path) member.live[member.block.slot_of(path)] = 1;
    if (pilot_ == nullptr) return;
    member.step_lengths = member.live;
    for (double& length : member.step_lengths) length *= process_.dt;
    member.residuals = make_rows(process_.states());
  }

  void advance(Member& member, Work& work) const {
    const Index first = begin(work.tile);
    const Index last = end(work.tile);
    const bool with_moments = time_size_ > 0;
    const bool is_fused = with_moments && process_.save_every == 1 &&
                          member.block.count == member.block.width && !frame_.paired() &&
                          frame_.groups() == kernels::kStepMomentGroups;
    kernels::StepMoments fused;
    if (is_fused) {
      fused = {frame_.reference.col(first + 1).data(), frame_.reference.rows(),
               moments_at(work.tile, first + 1, work.sums)};
    }
    const auto add_burst = [&](const kernels::History& history, Index from, Index steps) {
      if (with_moments && (!is_fused || from == 0))
        add_moments(member, history, from, is_fused ? 0 : steps, work);
      if (pilot_ == nullptr) return;
      // Paths with strides are long, so a quarter of their bursts is enough for the checks.
      const bool adds_checks = rule().strides.noise == 1 || rule().strides.noise_every > 1 ||
                               (from - first) % (4 * kernels::kBurst) == 0;
      stepper_.kernels().add_learning(rule(),
                                      {history,
                                       {},
                                       steps,
                                       {member.step_lengths.data(), 0},
                                       member.residuals.data(),
                                       from - first,
                                       from + steps == last,
                                       &drive_(0, from),
                                       adds_noise(work.tile, from, member.block.first / kBlock),
                                       adds_checks},
                                      work.sinks);
    };
    stepper_.advance(member.block, first, last, work.workspace.stepping, add_burst, fused);
  }

  void add_moments(const Member& member, const kernels::History& history, Index from, Index steps,
                   Work& work) const {
    const SavedRange saved = saved_range(from, from + steps, process_.save_every);
    if (saved.count == 0) return;
    const bool padded = member.block.count < history.width;
    stepper_.kernels().add_moments(
        {frame_.variables(), frame_.groups(), frame_.paired(), padded ? member.live.data() : nullptr},
        {history.frame(saved.first * process_.save_every - from), history.rows, history.width},
        process_.save_every, saved.count, frame_.reference.col(saved.first).data(), frame_.reference.rows(),
        moments_at(work.tile, saved.first, work.sums), work.workspace.deviations.data());
  }

  const Stepper& stepper_;
  PassWorkspaces& workspaces_;
  std::vector<Member> blocks_;
  Matrix drive_;
};

class IndependentPaths final : public PathSource {
 public:
  IndependentPaths(Process given, const kernels::Kernels& kernels) : stepper_(std::move(given), kernels) {}

  [[nodiscard]] const Process& process() const override { return stepper_.process(); }
  [[nodiscard]] MomentFrame frame() const override {
    return {time_grid(process().saved_times(), process().save_every, process().dt),
            std::move(collect_paths(*this, 1).front()), process().gain, process().bundle(),
            process().method().scramblings > 0};
  }
  [[nodiscard]] std::unique_ptr<BatchPass> make_pass(const MomentFrame& frame, const SummingPlan& plan,
                                                     const PassOrder& order) const override {
    return std::make_unique<PathPass>(stepper_, frame, plan, order, workspaces_);
  }
  void trace(std::int64_t first, std::int64_t count, const TrajectorySink& sink,
             const Monitor& monitor) const override {
    trace_paths(stepper_, first, count, sink, monitor);
  }

 private:
  Stepper stepper_;
  mutable PassWorkspaces workspaces_;
};

}  // namespace

std::unique_ptr<PathSource> make_independent_source(Process process, const kernels::Kernels& kernels) {
  return std::make_unique<IndependentPaths>(std::move(process), kernels);
}

}  // namespace mflq
