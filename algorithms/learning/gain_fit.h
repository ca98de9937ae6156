#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Calls `estimate` for the gains, repeats it without each group of the data for their jackknife errors, and
/// adds the operating point and the mean field. If the data give no gains, the result says why.
GainFit fit_gains(Estimator estimator, const Estimate& estimate, const Statistics& statistics,
                  const LearningTask& task);

}  // namespace mflq
