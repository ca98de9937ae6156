#include "engine/sampling/path_pass.h"

#include <algorithm>

#include "engine/sampling/simulated_rule.h"
#include "engine/statistics/lane_groups.h"

namespace mflq {
namespace {

using kernels::kBlock;

class PathPass final : public BatchPass {
 public:
  PathPass(const Stepper& stepper, const MomentFrame& frame, const SummingPlan& plan, const PassOrder& order,
           PassWorkspaces& workspaces)
      : stepper_(stepper),
        process_(stepper.process()),
        frame_(frame),
        workspaces_(workspaces),
        batch_(order.batch),
        pilot_(order.pilot),
        tiling_(frame, process_.steps(), process_.save_every, order),
        first_turn_(batch_.first / plan.least_batch),
        // Each task's sums cost a merge, which several blocks should share.
        blocks_per_task_(std::clamp<Index>(plan.batch_at(batch_.first).count / (4 * kBlock), 1, 16)),
        members_(divide_up(batch_.count, kBlock)) {
    if (pilot_ == nullptr) return;
    // The first point of each scrambling is an independent path like any other.
    const Index scramblings = process_.method().scramblings;
    by_scrambling_ = scramblings > 0 && batch_.end() > scramblings;
    sinks_ = by_scrambling_ ? scramblings / kernels::kLanes : 1;
    rule_ =
        weights_.emplace(*pilot_, process_, !by_scrambling_ && should_fold(*pilot_, tiling_.count())).rule();
    sink_size_ = pilot_->layout().lane_size(rule_.folded);
    drive_ = Matrix::Ones(rule_.variables - rule_.states, process_.steps() + 1 + pilot_->stretch / 2);
    for (Index k = 0; k < drive_.cols(); ++k)
      drive_.col(k).head(process_.inputs()) = process_.feedforward.col(std::min(k, process_.steps()));
  }

  [[nodiscard]] Index tasks() const override { return divide_up(std::ssize(members_), blocks_per_task_); }
  [[nodiscard]] Index tiles() const override { return tiling_.count(); }

  void sum_task(Index tile, Index task, TileSums& sums) override {
    sums.reset(tiling_.moment_size(tile), sinks_ * sink_size_);
    PassWorkspace& workspace = workspaces_.local();
    if (workspace.deviations.empty())
      workspace = {stepper_.make_workspace(), make_rows(process_.states()), {}};
    Work work{tile, workspace, sums, {}};
    const Index scratch = pilot_ != nullptr ? pilot_->layout().scratch : 0;
    workspace.features.resize(sinks_ * scratch);
    for (Index i = 0; i < sinks_; ++i)
      work.sinks.push_back({&sums.learning[i * sink_size_], &workspace.features[i * scratch], i, sinks_});
    const Index end = std::min((task + 1) * blocks_per_task_, std::ssize(members_));
    for (Index index = task * blocks_per_task_; index < end; ++index) {
      if (tile == 0) start_member(index);
      advance(members_[index], work);
    }
    for (kernels::LearningSink& sink : work.sinks) stepper_.kernels().finish_learning(rule_, sink);
  }

  double keep(Index tile, const TileSums& total, Sums& sums) const override {
    tiling_.keep_moments(tile, total, sums);
    for (Index i = 0; i < sinks_; ++i) {
      add_lanes_to_groups(&total.learning[i * sink_size_], pilot_->layout(), rule_.folded,
                          by_scrambling_ ? i * kernels::kLanes : group_of_turn(first_turn_ + tile),
                          sums.learning);
    }
    return static_cast<double>(batch_.count * (tiling_.end(tile) - tiling_.begin(tile)));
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
    Member& member = members_[index];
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
    const Index begin = tiling_.begin(work.tile);
    const Index end = tiling_.end(work.tile);
    const bool with_moments = tiling_.time_size() > 0;
    const bool is_fused = with_moments && process_.save_every == 1 &&
                          member.block.count == member.block.width && !frame_.paired() &&
                          frame_.groups() == kernels::kStepMomentGroups;
    kernels::StepMoments fused;
    if (is_fused) {
      fused = {frame_.reference.col(begin + 1).data(), frame_.reference.rows(),
               tiling_.moments_at(work.tile, begin + 1, work.sums)};
    }
    const auto add_burst = [&](kernels::History history, Index from, Index steps) {
      if (with_moments && (!is_fused || from == 0))
        add_moments(member, history, from, is_fused ? 0 : steps, work);

      for (kernels::LearningSink& sink : work.sinks) {
        stepper_.kernels().add_learning(rule_,
                                        {history,
                                         {},
                                         steps,
                                         {member.step_lengths.data(), 0},
                                         member.residuals.data(),
                                         from - begin,
                                         from + steps == end,
                                         &drive_(0, from)},
                                        sink);
      }
    };
    stepper_.advance(member.block, begin, end, work.workspace.stepping, add_burst, fused);
  }

  void add_moments(const Member& member, kernels::History history, Index from, Index steps,
                   Work& work) const {
    const SavedRange saved = saved_range(from, from + steps, process_.save_every);
    if (saved.count == 0) return;
    const bool padded = member.block.count < history.width;
    stepper_.kernels().add_moments(
        {frame_.variables(), frame_.groups(), frame_.paired(), padded ? member.live.data() : nullptr},
        {history.frame(saved.first * process_.save_every - from), history.rows, history.width},
        process_.save_every, saved.count, frame_.reference.col(saved.first).data(), frame_.reference.rows(),
        tiling_.moments_at(work.tile, saved.first, work.sums), work.workspace.deviations.data());
  }

  const Stepper& stepper_;
  const Process& process_;
  const MomentFrame& frame_;
  PassWorkspaces& workspaces_;
  Batch batch_;
  const Pilot* pilot_;
  Tiling tiling_;
  Index first_turn_;
  Index blocks_per_task_;
  std::vector<Member> members_;
  bool by_scrambling_ = false;
  Index sinks_ = 0;
  Index sink_size_ = 0;
  kernels::LearningRule rule_{};
  std::optional<SimulatedRule> weights_;
  Matrix drive_;
};

}  // namespace

std::unique_ptr<BatchPass> make_path_pass(const Stepper& stepper, const MomentFrame& frame,
                                          const SummingPlan& plan, const PassOrder& order,
                                          PassWorkspaces& workspaces) {
  return std::make_unique<PathPass>(stepper, frame, plan, order, workspaces);
}

}  // namespace mflq
