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

/// How a run is cut up. It depends on the problem's sizes alone, and a file keeps the one that it began with.
struct SummingPlan {
  std::int64_t least_batch;    ///< in units; a power of two
  std::int64_t largest_batch;  ///< likewise
  Index longest_stretch;       ///< that the pilot may choose
  std::int64_t unit = 1;       ///< paths

  /// The whole batch that starts at `first`, which must be where another ends. Batches start small, so that a
  /// run can stop early.
  [[nodiscard]] Batch batch_at(std::int64_t first) const;
  /// The first batch of `remaining`, which loses it; nothing if there are no paths left.
  [[nodiscard]] std::optional<Batch> take(Batch& remaining) const;
};

/// Batches of a few seconds at most, where a block of paths allows it.
SummingPlan summing_plan(const Process& process, Index steps);

/// The plan of files in format 1.
SummingPlan format_1_summing_plan(Index states, Index inputs, Index steps);

}  // namespace mflq
