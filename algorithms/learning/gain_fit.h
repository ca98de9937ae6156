#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Calls `estimate` for the gains, repeats it without each group of the data for their jackknife errors, and
/// adds the operating point and the mean field. If the data give no gains, the result says why.
/// Each of `drift_errors` is one standard error of the drift that the jackknife cannot see, because all its
/// fits share the cause, such as an estimated delay. Its columns are the `regressors`, with the constant.
GainFit fit_gains(Estimator estimator, const Estimate& estimate, const Statistics& statistics,
                  const LearningTask& task, const std::vector<Matrix>& drift_errors = {});

}  // namespace mflq
