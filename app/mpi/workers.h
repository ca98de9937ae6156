#pragma once

#include <mflq/jobs.h>

#include "app/mpi/ranks.h"
#include "engine/sampling/sampler.h"

namespace mflq {

/// Rank 0's side of a run over several processes. The others read no file and print nothing: they get the
/// problem and the pilot from here, and answer each order for batches with their sums or with an error.
class Workers {
 public:
  /// With null `ranks` there are no workers.
  Workers(Ranks* ranks, const Problem& problem, const std::optional<Pilot>& pilot,
          std::optional<int> threads);

  /// Workers are ranks 1 to count().
  [[nodiscard]] int count() const { return std::max(0, static_cast<int>(busy_.size()) - 1); }
  [[nodiscard]] int threads(int rank) const { return threads_[rank]; }
  void order(int rank, std::span<const Batch> batches);
  /// Waits for a worker's sums, or throws what it threw.
  void collect(int rank, std::vector<Sums>& sums, const Monitor& monitor);
  /// Waits for the batches that were ordered and are no longer wanted.
  void discard_outstanding();

 private:
  Ranks* ranks_;
  std::vector<bool> busy_;
  std::vector<int> threads_;
};

/// What every rank but 0 does, until rank 0 dismisses it.
void serve_rank_zero(Ranks& ranks, const std::function<bool()>& interrupted);
void dismiss_workers(Ranks& ranks);

}  // namespace mflq
