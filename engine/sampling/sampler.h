#pragma once

#include <memory>
#include <span>

#include "engine/sampling/stepper.h"
#include "engine/statistics/statistics.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Consecutive paths that are summed together. A run adds its batches in order, so where they begin and end
/// is all that its rounding depends on.
struct Batch {
  std::int64_t first;
  std::int64_t count;
  [[nodiscard]] std::int64_t end() const { return first + count; }
};

/// Sums the paths of a process in parallel, with the same bits on any number of threads.
///
/// A batch moves through time tile by tile. Within a tile each task advances a few blocks, and the tasks'
/// sums, small enough to stay in cache, merge in a fixed binary tree.
class Sampler {
 public:
  explicit Sampler(Process process, const kernels::Kernels& kernels = kernels::best_kernels());
  Sampler(const Sampler&) = delete;
  Sampler& operator=(const Sampler&) = delete;
  ~Sampler();

  [[nodiscard]] const Stepper& stepper() const { return stepper_; }
  [[nodiscard]] const MomentFrame& frame() const { return frame_; }

  /// The whole batch that starts at `first`, which must be where another ends. Batches start small, so that a
  /// run can stop early, and grow to a size that depends on the process alone.
  [[nodiscard]] Batch batch_at(std::int64_t first) const;

  /// The next batches of the paths in `remaining`, which loses them: enough to keep `threads` busy, as far as
  /// their sums fit in a modest amount of memory.
  [[nodiscard]] std::vector<Batch> take_batches(Batch& remaining, int threads) const;

  /// The learning sums of the first few of `paths` paths, all within the first batch, to fit a pilot to.
  [[nodiscard]] Vector pilot_sums(std::int64_t paths, const Pilot& pilot, const Monitor& monitor) const;

  /// Replaces `sums` by those of a batch, or of its first paths. Without a pilot there are no learning sums.
  void sum_batch(Batch batch, const std::optional<Pilot>& pilot, Sums& sums, const Monitor& monitor) const;

  /// The same for several batches at once, which keeps more threads busy.
  void sum_batches(std::span<const Batch> batches, const std::optional<Pilot>& pilot, std::vector<Sums>& sums,
                   const Monitor& monitor) const;

  /// The sums of the first `paths` paths.
  [[nodiscard]] Sums sum_paths(std::int64_t paths, const std::optional<Pilot>& pilot,
                               const Monitor& monitor) const;

 private:
  class Pass;
  struct Pools;

  Stepper stepper_;
  MomentFrame frame_;
  std::unique_ptr<Pools> pools_;
};

/// What a learner may know about the exploration of a checked problem.
Experiment exploration_experiment(const Problem& problem);

}  // namespace mflq
