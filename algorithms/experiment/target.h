#pragma once

#include <mflq/problem.h>

#include <string>

#include "engine/statistics/statistics.h"

namespace mflq {

/// How a run stands against its target error.
struct TargetStatus {
  bool met = false;
  std::string limiting;  ///< the entry furthest from its target, with its error, or why there is none yet
  std::optional<double> paths_needed;
};

/// Compares the standard errors of K, Ks and k, or of every mean and second moment, with the problem's
/// target.
TargetStatus target_status(const Problem& problem, const Statistics& statistics);

}  // namespace mflq
