#pragma once

#include <functional>
#include <memory>

#include "engine/sampling/batch_pass.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Sums batches on the threads of the current oneTBB arena and hands them out in order, with the same bits on
/// any number of threads.
///
/// No thread waits for another. A tile's tasks merge their sums in a fixed binary tree: whichever of two
/// finishes second does the merge, and the last of all starts the next tile. Enough batches are under way to
/// keep every thread busy, even while the caller does something else, and the batch with the fewest tasks has
/// priority.
class BatchStream {
 public:
  /// Each call returns the pass of the next batch, or null after the last.
  using Passes = std::function<std::unique_ptr<BatchPass>()>;

  /// `batch_bytes`, the size of one batch's sums, limits how many are under way.
  BatchStream(Passes passes, Index batch_bytes, Monitor monitor);
  BatchStream(const BatchStream&) = delete;
  BatchStream& operator=(const BatchStream&) = delete;
  /// Drops the batches that are under way.
  ~BatchStream();

  /// Puts the next batch's sums in `sums`, whose old memory is reused. Rethrows any exception of that batch.
  /// Returns false when no batch is left.
  bool next(Sums& sums);

  /// How many tasks were ready or running when one began, on average.
  [[nodiscard]] double average_ready_tasks() const;

 private:
  class Scheduler;
  std::unique_ptr<Scheduler> scheduler_;
};

}  // namespace mflq
