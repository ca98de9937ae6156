#pragma once

#include <mflq/results.h>

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Learns the gains from data alone, with jackknife standard errors and a verdict.
/// Throws InsufficientData when the data cannot support an answer.
Learned learn_gains(const Statistics& statistics, const LearningTask& task);

}  // namespace mflq
