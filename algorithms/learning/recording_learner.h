#pragma once

#include "algorithms/learning/estimator.h"
#include "engine/statistics/recording_survey.h"

namespace mflq {

/// Learns the gains from all samples of a recording. With `held` the input is constant between samples.
/// Throws InsufficientData when they cannot support an answer.
Learned learn_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                        const LearningTask& task);

}  // namespace mflq
