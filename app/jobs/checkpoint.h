#pragma once

#include <mflq/report.h>

#include <filesystem>

#include "engine/sampling/summing_plan.h"
#include "engine/statistics/statistics.h"
#include "engine/support/warnings.h"

namespace mflq {

/// Where a run goes on from.
struct Checkpoint {
  FileSummary summary;
  std::optional<Pilot> pilot;
  SummingPlan plan;
  Sums whole_batches;
  Warnings warnings;         ///< about resuming
  Warnings stored_warnings;  ///< that the file was written with
};

/// The problem that a simulation was made from.
Problem stored_problem(const FileSummary& file);

/// Reads the checkpoint of a run of `problem`, whose paths have this frame. Throws InputError, naming the
/// key, if the file holds another problem. Only the paths, the target and checkpoint_seconds may differ.
Checkpoint read_checkpoint(const std::filesystem::path& path, const Problem& problem,
                           const MomentFrame& frame);

}  // namespace mflq
