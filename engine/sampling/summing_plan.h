#pragma once

#include <optional>

#include "engine/statistics/pilot.h"
#include "engine/stepping/process.h"

namespace mflq {

/// Consecutive paths that are summed together. A run adds its batches in order, so where they begin and end
/// is all that its rounding depends on.
struct Batch {
  std::int64_t first;
  std::int64_t count;
  [[nodiscard]] std::int64_t end() const { return first + count; }
};

/// How a run is cut into batches. It depends on the problem alone, never on threads or ranks. A resumed run
/// follows the plan in its file.
struct SummingPlan {
  std::int64_t least_batch;    ///< in multiples of `unit`; a power of two
  std::int64_t largest_batch;  ///< in multiples of `unit`; a power of two
  kernels::Strides longest;    ///< the longest strides that the pilot may choose
  std::int64_t unit = 1;       ///< paths in a cohort, or 1 for independent paths

  /// The whole batch that starts at `first`, which must be where another ends. Batches start small, so that a
  /// run can stop early.
  [[nodiscard]] Batch batch_at(std::int64_t first) const;
  /// Removes the first batch from `remaining` and returns it; nothing if there are no paths left.
  [[nodiscard]] std::optional<Batch> take(Batch& remaining) const;
};

/// Plans batches that take a few seconds at most, unless even the smallest batch takes longer.
SummingPlan summing_plan(const Process& process, Index steps);

/// The plan of files in format 1.
SummingPlan format_1_summing_plan(Index states, Index inputs, Index steps);

}  // namespace mflq
