#include "app/jobs/batch_queue.h"

#include <oneapi/tbb/task_arena.h>

namespace mflq {

BatchQueue::BatchQueue(const Sampler& sampler, const std::optional<Pilot>& pilot, Workers& workers,
                       Batch range, const Monitor& monitor)
    : sampler_(sampler), pilot_(pilot), workers_(workers), unassigned_(range), monitor_(monitor) {
  for (int rank = 0; rank <= workers_.count(); ++rank) assign(rank);
}

void BatchQueue::assign(int rank) {
  Assignment assignment{
      rank, sampler_.take_batches(
                unassigned_, rank > 0 ? workers_.threads(rank) : tbb::this_task_arena::max_concurrency())};
  if (assignment.batches.empty()) return;
  if (rank > 0) workers_.order(rank, assignment.batches);
  assignments_.push_back(std::move(assignment));
}

Sums& BatchQueue::next() {
  if (handed_out_ < ready_.size()) return ready_[handed_out_++];
  const Assignment assignment = std::move(assignments_.front());
  assignments_.pop_front();
  if (assignment.rank > 0) {
    workers_.collect(assignment.rank, ready_, monitor_);
    const std::int64_t paths = assignment.batches.back().end() - assignment.batches.front().first;
    if (monitor_.on_work) monitor_.on_work(static_cast<double>(paths * sampler_.stepper().process().steps()));
  } else {
    sampler_.sum_batches(assignment.batches, pilot_, ready_, monitor_);
  }
  assign(assignment.rank);
  handed_out_ = 1;
  return ready_.front();
}

}  // namespace mflq
