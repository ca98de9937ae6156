#pragma once

#include <functional>
#include <memory>

#include "engine/sampling/batch_pass.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Sums batches on the threads of the current arena and hands them out in order, with the same bits on any
/// number of threads.
///
/// No thread waits for another. The tasks of a tile merge in a fixed binary tree, where whichever finishes
/// second goes on, and the last of all releases the next tile. Enough batches are under way to keep every
/// thread busy, also while the caller does something else, and the earliest has priority.
class BatchStream {
 public:
  /// Gives the passes in order, and then null.
  using Passes = std::function<std::unique_ptr<BatchPass>()>;

  /// `batch_bytes`, the size of one batch's sums, limits how many are under way.
  BatchStream(Passes passes, Index batch_bytes, Monitor monitor);
  BatchStream(const BatchStream&) = delete;
  BatchStream& operator=(const BatchStream&) = delete;
  /// Drops the batches that are under way.
  ~BatchStream();

  /// Replaces `sums`, whose memory is used again, by those of the next batch; or throws what that threw.
  /// False after the last.
  bool next(Sums& sums);

  /// How many tasks were ready or running when one began, on average.
  [[nodiscard]] double average_ready_tasks() const;

 private:
  class Scheduler;
  std::unique_ptr<Scheduler> scheduler_;
};

}  // namespace mflq
