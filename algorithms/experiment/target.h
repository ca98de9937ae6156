#pragma once

#include <mflq/problem.h>

#include <string>

#include "engine/statistics/statistics.h"

namespace mflq {

/// How a run stands against its target error.
struct TargetStatus {
  bool met = false;
  std::string limiting;  ///< the entry furthest from its target, with its error, or why there is none yet
  std::optional<double> paths_needed;  ///< a forecast, assuming that errors fall as 1 / sqrt(paths)
};

/// Compares the standard errors of K, Ks and k, or of all means and second moments, with the target.
TargetStatus target_status(const Problem& problem, const Statistics& statistics);

}  // namespace mflq
