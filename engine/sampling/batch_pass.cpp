#include "engine/sampling/batch_pass.h"

#include <algorithm>
#include <bit>

#include "engine/statistics/lane_groups.h"
#include "engine/support/huge_pages.h"

namespace mflq {
namespace {

// The tiles are part of what a stored run's sums depend on, because strides end with their tile.

/// Steps in a tile, before rounding. Successive tiles go to different jackknife groups of the learning sums,
/// so there should be enough tiles for one path to reach every group.
Index wanted_tile_steps(const MomentFrame& frame, Index steps, const PassOrder& order) {
  using kernels::kBurst;
  constexpr Index kTileBytes = 192 << 10;
  constexpr Index kLongestTile = 4096;
  if (!order.with_groups) return kLongestTile;
  const Index in_cache = kTileBytes / (8 * frame.entries() * frame.groups());
  if (order.pilot == nullptr) return std::min(in_cache, steps / kMostLearningGroups);
  // Each tile clears and merges its learning sums, which takes as long as a few strides do.
  const kernels::Strides& strides = order.pilot->strides;
  const Index least = strides.noise == 1 ? 8 * kBurst : 32 * kBurst;
  const Index d = order.pilot->variables.size();
  if (strides.drift == 1 || d <= kFewVariables)
    return std::min(std::max(in_cache, least), steps / kMostLearningGroups);
  // These sums are larger than the moments, so a tile has at least 8 of the noise's strides if it can.
  return std::min(std::max(least, 8 * strides.noise * strides.noise_every), steps / learning_groups(d));
}

/// Steps in a tile: whole bursts and strides of the drift, and whole strides of the noise if one fits.
Index tile_steps(const MomentFrame& frame, Index steps, const PassOrder& order) {
  const Index wanted = wanted_tile_steps(frame, steps, order);
  const kernels::Strides strides = order.pilot != nullptr ? order.pilot->strides : kernels::Strides{};
  const Index unit = std::max({kernels::kBurst, strides.drift, wanted >= strides.noise ? strides.noise : 1});
  return std::max(unit, wanted / unit * unit);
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
      tile_steps_(tile_steps(frame, process.steps(), order)),
      first_turn_(batch_.first / (plan.least_batch * plan.unit)) {
  if (pilot_ == nullptr) return;
  // With at most one path from each scrambling, all paths are independent and can be grouped as usual.
  const Index scramblings = process.method().scramblings;
  by_scrambling_ = scramblings > 0 && batch_.end() > scramblings;
  sinks_ = by_scrambling_ ? scramblings / kernels::kLanes : 1;
  const Index d = pilot_->variables.size();
  groups_ = order.with_groups ? learning_groups(d) : 1;
  const bool folded = !by_scrambling_ && should_fold(*pilot_, tiles(), groups_);
  rule_ = std::make_unique<SimulationRule>(*pilot_, process, folded);
  sink_size_ = pilot_->layout().sink_size(folded);
}

bool BatchPass::adds_noise(Index tile, Index step, std::int64_t turn) const {
  const auto every = static_cast<std::uint64_t>(rule().strides.noise_every);
  if (every == 1) return true;
  // A stride that is shorter than a burst is taken or left with its whole burst.
  const int shift =
      std::countr_zero(static_cast<std::uint64_t>(std::max(rule().strides.noise, kernels::kBurst)));
  const auto stride =
      static_cast<std::uint64_t>(tile * (((tile_steps_ - 1) >> shift) + 1) + ((step - begin(tile)) >> shift));
  // One of each `every` strides is picked at random, so that the picks cannot fall in step with the probe.
  // Successive turns take successive strides, so that together they see all of it.
  const std::uint64_t pick = scramble(stride & ~(every - 1)) + static_cast<std::uint64_t>(turn);
  return ((stride - pick) & (every - 1)) == 0;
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
    sums.learning.resize(pilot_ != nullptr ? pilot_->layout().size : 0, groups_);
    prefer_huge_pages_for(sums.moments);
    prefer_huge_pages_for(sums.learning);
    sums.learning.setZero();
  }
  const Index first_time = saved_range(begin(tile), end(tile), process_.save_every).first;
  std::ranges::copy(total.moments, sums.moments.data() + first_time * time_size_);
  for (Index i = 0; i < sinks_; ++i) {
    const Index group = by_scrambling_ ? i * kernels::kLanes : group_of_turn(first_turn_ + tile);
    add_lanes_to_groups(&total.learning[i * sink_size_], pilot_->layout(), rule().folded, group,
                        sums.learning, independent_lanes_);
  }
  return static_cast<double>(batch_.count * (end(tile) - begin(tile)));
}

}  // namespace mflq
