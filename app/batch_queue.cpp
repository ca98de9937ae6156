#include "app/batch_queue.h"

#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

namespace mflq {

BatchQueue::BatchQueue(const Sampler& sampler, const std::optional<Pilot>& pilot, Workers& workers, Batch range, Index most_at_once,
                       const Monitor& monitor)
    : sampler_(sampler), pilot_(pilot), workers_(workers), unassigned_(range), most_at_once_(most_at_once), monitor_(monitor) {
  for (int rank = 0; rank <= workers_.count(); ++rank) assign(rank);
}

void BatchQueue::assign(int rank) {
  // A lone process takes several small batches at once, if one would leave threads without a block.
  const std::int64_t wanted = workers_.count() > 0 ? 1 : 2 * kernels::kBlock * tbb::this_task_arena::max_concurrency();
  Assignment assignment{rank, {}};
  for (std::int64_t taken = 0; unassigned_.count > 0 && taken < wanted && std::ssize(assignment.batches) < most_at_once_;) {
    const Batch batch{unassigned_.first, std::min(sampler_.batch_at(unassigned_.first).count, unassigned_.count)};
    assignment.batches.push_back(batch);
    unassigned_ = {batch.end(), unassigned_.count - batch.count};
    taken += batch.count;
  }
  if (assignment.batches.empty()) return;
  if (rank > 0) workers_.order(rank, assignment.batches.front());
  assignments_.push_back(std::move(assignment));
}

Sums& BatchQueue::next() {
  if (handed_out_ < ready_.size()) return ready_[handed_out_++];
  const Assignment assignment = std::move(assignments_.front());
  assignments_.pop_front();
  ready_.resize(assignment.batches.size());
  if (assignment.rank > 0) {
    workers_.collect(assignment.rank, ready_.front(), monitor_);
    if (monitor_.on_work) monitor_.on_work(static_cast<double>(ready_.front().paths * sampler_.stepper().process().steps()));
  } else {
    tbb::parallel_for(std::size_t{0}, ready_.size(), [&](std::size_t i) {
      tbb::this_task_arena::isolate([&] { sampler_.sum_batch(assignment.batches[i], pilot_, ready_[i], monitor_); });
    });
  }
  assign(assignment.rank);
  handed_out_ = 1;
  return ready_.front();
}

}  // namespace mflq
