#pragma once

#include <deque>

#include "app/mpi/workers.h"

namespace mflq {

/// Hands out the sums of a run's batches in order, whichever threads or ranks computed them.
class BatchQueue {
 public:
  /// `range` starts where a batch does.
  BatchQueue(const Sampler& sampler, const std::optional<Pilot>& pilot, Workers& workers, Batch range,
             const Monitor& monitor);

  /// Valid until the next call, and the caller's to change.
  Sums& next();

 private:
  struct Assignment {
    int rank;
    std::vector<Batch> batches;
  };

  void assign(int rank);

  const Sampler& sampler_;
  const std::optional<Pilot>& pilot_;
  Workers& workers_;
  Batch unassigned_;
  const Monitor& monitor_;
  std::deque<Assignment> assignments_;
  std::vector<Sums> ready_;
  std::size_t handed_out_ = 0;
};

}  // namespace mflq
