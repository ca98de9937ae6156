#pragma once

#include <span>

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Sets the mean field of the fitted dynamics under the learned gains, with its spread under common noise,
/// and their errors from the jackknife's replicates.
void add_mean_field(Learned& learned, const Statistics& statistics, const LearningTask& task, const Fit& fit,
                    std::span<const Fit> replicates);

}  // namespace mflq
