#pragma once

#include "engine/kernels/buffers.h"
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

  void reset(Index moment_size, Index learning_size);
  void add(const TileSums& other);
};

/// One batch's journey through time, tile by tile. Within a tile each task advances a few blocks of paths,
/// whose sums are small enough to stay in cache.
class BatchPass {
 public:
  BatchPass() = default;
  BatchPass(const BatchPass&) = delete;
  BatchPass& operator=(const BatchPass&) = delete;
  virtual ~BatchPass() = default;

  [[nodiscard]] virtual Index tasks() const = 0;
  /// That one task can keep busy.
  [[nodiscard]] virtual Index threads_per_task() const { return 1; }
  [[nodiscard]] virtual Index tiles() const = 0;
  /// Replaces `sums`. Tasks of one tile may run at once, but only after the last tile was kept.
  virtual void sum_task(Index tile, Index task, TileSums& sums) = 0;
  /// Puts the total of a tile's tasks into the batch's sums, and returns its path-steps.
  virtual double keep(Index tile, const TileSums& total, Sums& sums) const = 0;
};

/// A pass's cut of the time axis.
class Tiling {
 public:
  /// Short enough for a tile's moments to stay in cache, and for one path to reach every learning group.
  Tiling(const MomentFrame& frame, Index steps, Index save_every, const PassOrder& order);

  [[nodiscard]] Index count() const { return divide_up(steps_, length_); }
  [[nodiscard]] Index begin(Index tile) const { return tile * length_; }
  [[nodiscard]] Index end(Index tile) const { return std::min(begin(tile + 1), steps_); }
  /// Doubles of the moments of one time, and of one tile.
  [[nodiscard]] Index time_size() const { return time_size_; }
  [[nodiscard]] Index moment_size(Index tile) const;
  /// Where the moments of a saved time lie in its tile's.
  [[nodiscard]] double* moments_at(Index tile, Index time, TileSums& sums) const;
  /// Also gives `sums` its shape, at the first tile.
  void keep_moments(Index tile, const TileSums& total, Sums& sums) const;

 private:
  PassOrder order_;
  Index steps_;
  Index save_every_;
  Index time_size_;
  Index length_;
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
