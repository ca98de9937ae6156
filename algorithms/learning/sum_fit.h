#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Sums the steps of a recording, for an estimator that takes the sensors to be exact.
RecordingFit fit_by_sums(const CleanRecording& recording, const Structure& structure,
                         const LearningTask& task);

}  // namespace mflq
