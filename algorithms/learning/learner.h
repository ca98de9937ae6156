#pragma once

#include <mflq/results.h>

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Learns the gains from data alone, with jackknife standard errors and a verdict.
/// Throws InsufficientData when the data cannot support an answer.
Learned learn_gains(const Statistics& statistics, const LearningTask& task);

/// The same for a recording that has been fitted and checked.
Learned learn_gains(const RecordingFit& fit, const RecordingChecks& checks, const LearningTask& task);

}  // namespace mflq
