#pragma once

#include <span>
#include <vector>

#include "algorithms/learning/estimator.h"

namespace mflq {

/// The fits without each group in turn, but for those that fail. Their schedules have the times of the whole
/// fit's.
std::vector<Fit> replicate(const Estimation& estimation, const Monitor& monitor);

/// The jackknife's standard error of every estimate.
Estimates standard_errors(std::span<const Fit> replicates);

}  // namespace mflq
