#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Fits a recording for an estimator that takes the sensors to be exact: finds the delay by regression, and
/// sums the steps.
RecordingFit fit_by_sums(Estimator estimator, const CleanRecording& recording, const LearningTask& task);

}  // namespace mflq
