#pragma once

#include <mflq/jobs.h>

#include "engine/sampling/sampler.h"

namespace mflq {

/// A run that goes on from the paths in `sums` to simulation.paths.
struct RunParts {
  const Problem& problem;
  const Sampler& sampler;
  const std::optional<Pilot>& pilot;
  Sums& sums;
  const Monitor& monitor;
};

/// Adds a run's batches to its sums in order, whichever threads or ranks compute them.
class RunningTotal {
 public:
  RunningTotal() = default;
  RunningTotal(const RunningTotal&) = delete;
  RunningTotal& operator=(const RunningTotal&) = delete;
  virtual ~RunningTotal() = default;

  /// Waits for the next batch, or throws what it threw.
  virtual void await_batch() = 0;
  /// Counts that batch in the sums' paths.
  virtual void add_batch() = 0;
  /// Brings the sums up to date with their paths. Over several ranks it moves as much as one batch does.
  virtual void update() = 0;
};

/// Refers to the parts. Uses the ranks of the options, if there are any.
std::unique_ptr<RunningTotal> start_total(const RunParts& run, const Options& options);

}  // namespace mflq
