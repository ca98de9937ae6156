#pragma once

#include "engine/kernels/buffers.h"
#include "engine/sampling/simulation_rule.h"
#include "engine/sampling/summing_plan.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// What to sum of one batch.
struct PassOrder {
  Batch batch;
  const Pilot* pilot;  ///< null for no learning sums
  bool with_moments = true;
  bool with_groups = true;  ///< whether the learning sums are kept in jackknife groups, or only their total
};

/// The sums that one task forms over one tile. A tile is a range of consecutive time steps.
struct TileSums {
  Buffer moments;
  Buffer learning;

  void add(const TileSums& other);
};

/// A pass simulates one batch and forms its sums, one tile after another. Within a tile each task advances a
/// few blocks of paths, whose sums are small enough to stay in cache.
class BatchPass {
 public:
  BatchPass(const BatchPass&) = delete;
  BatchPass& operator=(const BatchPass&) = delete;
  virtual ~BatchPass() = default;

  [[nodiscard]] Index tasks() const { return divide_up(members_, members_per_task_); }
  /// How many threads one task can keep busy.
  [[nodiscard]] virtual Index threads_per_task() const { return 1; }
  [[nodiscard]] Index tiles() const { return divide_up(process_.steps(), tile_steps_); }
  /// Overwrites `sums`. Tasks of one tile may run at once, but only after `keep` of the previous tile.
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

  /// The process and `frame` must outlive the pass.
  BatchPass(const Process& process, const MomentFrame& frame, const SummingPlan& plan, const PassOrder& order,
            const MemberShape& member);

  /// The first step of a tile, and the first of the next.
  [[nodiscard]] Index begin(Index tile) const { return tile * tile_steps_; }
  [[nodiscard]] Index end(Index tile) const { return std::min(begin(tile + 1), process_.steps()); }
  /// A task has the members from first_member(task) up to, but not including, first_member(task + 1).
  [[nodiscard]] Index first_member(Index task) const { return std::min(task * members_per_task_, members_); }
  /// Gives `sums` the sizes that a tile needs, and sets them to zero.
  void clear(Index tile, TileSums& sums) const;
  /// Whether the noise's sums take the burst at `step` of a tile. `turn` numbers the run's blocks or layers.
  [[nodiscard]] bool adds_noise(Index tile, Index step, std::int64_t turn) const;
  /// Only if there is a pilot.
  [[nodiscard]] const kernels::LearningRule& rule() const { return rule_->get(); }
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

 private:
  Index members_per_task_;
  Index independent_lanes_;
  Index tile_steps_;
  Index first_turn_;
  Index groups_ = kMostLearningGroups;  // of the learning sums
  bool by_scrambling_ = false;          // each scrambling of Sobol points is a group of its own
  std::unique_ptr<SimulationRule> rule_;
};

/// The saved times that steps (from, to] reach, with time 0 counted when `from` is 0.
struct SavedRange {
  Index first;
  Index count;
};
constexpr SavedRange saved_range(Index from, Index to, Index save_every) {
  // The usual case, save_every = 1, avoids a division that is slow enough to show in a profile.
  const auto reached = [save_every](Index step) {
    return save_every <= 1 ? step + 1 : step / save_every + 1;
  };
  const Index first = from == 0 ? 0 : reached(from);
  return {first, reached(to) - first};
}

}  // namespace mflq
