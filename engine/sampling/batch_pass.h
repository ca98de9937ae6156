#pragma once

#include "engine/kernels/buffers.h"
#include "engine/sampling/simulated_rule.h"
#include "engine/sampling/summing_plan.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// What to sum of one batch.
struct PassOrder {
  Batch batch;
  const Pilot* pilot;  ///< null for no learning sums
  bool with_moments = true;
};

/// One task's share of a tile.
struct TileSums {
  Buffer moments;
  Buffer learning;

  void add(const TileSums& other);
};

/// One batch's journey through time, tile by tile. Within a tile each task advances a few blocks of paths,
/// whose sums are small enough to stay in cache.
class BatchPass {
 public:
  BatchPass(const BatchPass&) = delete;
  BatchPass& operator=(const BatchPass&) = delete;
  virtual ~BatchPass() = default;

  [[nodiscard]] Index tasks() const { return divide_up(members_, members_per_task_); }
  /// How many threads one task can keep busy.
  [[nodiscard]] virtual Index threads_per_task() const { return 1; }
  [[nodiscard]] Index tiles() const { return divide_up(process_.steps(), tile_steps_); }
  /// Replaces `sums`. Tasks of one tile may run at once, but only after the tile before was kept.
  virtual void sum_task(Index tile, Index task, TileSums& sums) = 0;
  /// Puts the total of a tile's tasks into the batch's sums, and returns its path-steps.
  double keep(Index tile, const TileSums& total, Sums& sums) const;

 protected:
  /// A member is what a pass advances as one: a block of paths, or a cohort of populations.
  struct MemberShape {
    Index paths;
    Index most_per_task;
    Index independent_lanes;  ///< lanes of the learning sums that hold independent paths or populations
  };

  /// Refers to the process and the frame.
  BatchPass(const Process& process, const MomentFrame& frame, const SummingPlan& plan, const PassOrder& order,
            const MemberShape& member);

  /// The first step of a tile, and the first of the next.
  [[nodiscard]] Index begin(Index tile) const { return tile * tile_steps_; }
  [[nodiscard]] Index end(Index tile) const { return std::min(begin(tile + 1), process_.steps()); }
  /// The same for the members of a task.
  [[nodiscard]] Index first_member(Index task) const { return std::min(task * members_per_task_, members_); }
  /// Gives `sums` the sizes that a tile needs, and sets them to zero.
  void clear(Index tile, TileSums& sums) const;
  /// Where the moments of a saved time lie among those of its tile.
  [[nodiscard]] double* moments_at(Index tile, Index time, TileSums& sums) const;

  const Process& process_;
  const MomentFrame& frame_;
  Batch batch_;
  const Pilot* pilot_;
  Index members_;
  Index time_size_;  ///< doubles in the moments of one time; 0 for no moments
  Index sinks_ = 0;  ///< sets of learning sums in a TileSums, each of kLanes lanes
  Index sink_size_ = 0;
  kernels::LearningRule rule_{};

 private:
  Index members_per_task_;
  Index independent_lanes_;
  Index tile_steps_;
  Index first_turn_;
  bool by_scrambling_ = false;  // each scrambling of Sobol points is a group of its own
  std::optional<SimulatedRule> weights_;
};

/// The saved times that steps (from, to] reach, with time 0 counted when `from` is 0.
struct SavedRange {
  Index first;
  Index count;
};
constexpr SavedRange saved_range(Index from, Index to, Index save_every) {
  // Divisions are slow enough to show in the profile.
  const auto reached = [save_every](Index step) {
    return save_every <= 1 ? step + 1 : step / save_every + 1;
  };
  const Index first = from == 0 ? 0 : reached(from);
  return {first, reached(to) - first};
}

}  // namespace mflq
