#include "engine/sampling/batch_pass.h"

#include <algorithm>

#include "engine/statistics/lane_groups.h"

namespace mflq {
namespace {

/// Steps in a tile: few enough for its moments to stay in cache. Successive tiles go to different jackknife
/// groups of the learning sums, so there should also be enough tiles for one path to reach every group.
Index tile_steps(const MomentFrame& frame, Index steps, const Pilot* pilot) {
  using kernels::kBurst;
  constexpr Index kTileBytes = 192 << 10;
  const Index fitting = kTileBytes / (8 * frame.entries() * frame.groups());
  // Each tile clears and merges its learning sums, which takes as long as a few strides do.
  const Index stride = pilot != nullptr ? pilot->strides.noise : 1;
  const Index least = pilot == nullptr ? kBurst : stride == 1 ? 8 * kBurst : 32 * kBurst;
  const Index most = std::min(std::max(fitting, least), steps / learning_groups(0));
  const Index unit = stride > kBurst && most >= stride ? stride : kBurst;
  return std::max(kBurst, most / unit * unit);
}

}  // namespace

void TileSums::add(const TileSums& other) {
  for (const auto member : {&TileSums::moments, &TileSums::learning}) {
    const Index size = std::ssize(this->*member);
    Vector::MapAligned((this->*member).data(), size) += Vector::MapAligned((other.*member).data(), size);
  }
}

BatchPass::BatchPass(const Process& process, const MomentFrame& frame, const SummingPlan& plan,
                     const PassOrder& order, const MemberShape& member)
    : process_(process),
      frame_(frame),
      batch_(order.batch),
      pilot_(order.pilot),
      members_(divide_up(batch_.count, member.paths)),
      time_size_(order.with_moments ? frame.entries() * frame.groups() : 0),
      // Merging a task's sums takes time, so a task gets several members where the batch is large enough.
      members_per_task_(
          std::clamp<Index>(plan.batch_at(batch_.first).count / (4 * member.paths), 1, member.most_per_task)),
      independent_lanes_(member.independent_lanes),
      tile_steps_(tile_steps(frame, process.steps(), pilot_)),
      first_turn_(batch_.first / (plan.least_batch * plan.unit)) {
  if (pilot_ == nullptr) return;
  // With at most one path from each scrambling, all paths are independent and can be grouped as usual.
  const Index scramblings = process.method().scramblings;
  by_scrambling_ = scramblings > 0 && batch_.end() > scramblings;
  sinks_ = by_scrambling_ ? scramblings / kernels::kLanes : 1;
  rule_ = pilot_->rule(false, process.dynamics.discrete, !by_scrambling_ && should_fold(*pilot_, tiles()));
  rule_.at_middle = pilot_->strides.noise > 1 && !process.dynamics.discrete;
  // The kernels get v = u + Kx, the input without its feedback. So the basis must first turn (x, v) into (x,
  // u).
  const Matrix closing = closing_map(regressor_feedback(experiment_of(process)));
  basis_ = pilot_->basis;
  basis_.leftCols(closing.cols()) = Matrix(Matrix(basis_.leftCols(closing.rows())) * closing);
  rule_.basis = basis_.data();
  sink_size_ = pilot_->layout().sink_size(rule_.folded);
}

void BatchPass::clear(Index tile, TileSums& sums) const {
  sums.moments.assign(saved_range(begin(tile), end(tile), process_.save_every).count * time_size_, 0);
  sums.learning.assign(sinks_ * sink_size_, 0);
}

double* BatchPass::moments_at(Index tile, Index time, TileSums& sums) const {
  return &sums.moments[(time - saved_range(begin(tile), end(tile), process_.save_every).first) * time_size_];
}

double BatchPass::keep(Index tile, const TileSums& total, Sums& sums) const {
  if (tile == 0) {
    sums.paths = batch_.count;
    sums.moments.resize(time_size_, process_.steps() / process_.save_every + 1);
    sums.learning.setZero(pilot_ != nullptr ? pilot_->layout().size : 0,
                          learning_groups(pilot_ != nullptr ? pilot_->variables.size() : 0));
  }
  const Index first_time = saved_range(begin(tile), end(tile), process_.save_every).first;
  std::ranges::copy(total.moments, sums.moments.data() + first_time * time_size_);
  for (Index i = 0; i < sinks_; ++i) {
    const Index group = by_scrambling_ ? i * kernels::kLanes : group_of_turn(first_turn_ + tile);
    add_lanes_to_groups(&total.learning[i * sink_size_], pilot_->layout(), rule_.folded, group, sums.learning,
                        independent_lanes_);
  }
  return static_cast<double>(batch_.count * (end(tile) - begin(tile)));
}

}  // namespace mflq
