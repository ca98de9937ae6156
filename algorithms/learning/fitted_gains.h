#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Solves for a fitted model's gains, from `start` if that stabilizes. Throws WeakExcitation if it has none.
Fit solve_fitted(const Dynamics& model, const Statistics& statistics, const LearningTask& task,
                 const Matrix& start);

/// The sample mean of x at the first time. The moments have their own groups of paths, fewer than the
/// jackknife's. Replicate g also leaves out the moments' group g, if there is one, so that the mean's error
/// is counted exactly once.
Vector first_mean(const Statistics& statistics, std::optional<Index> omitted_group);

}  // namespace mflq
