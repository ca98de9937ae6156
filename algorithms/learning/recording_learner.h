#pragma once

#include "algorithms/learning/estimator.h"
#include "engine/statistics/recording_survey.h"

namespace mflq {

struct RecordingOutcome {
  Learned learned;
  Warnings about_data;  ///< what was set aside or allowed for, which does not count against the verdict
};

/// Learns the gains from all samples of a recording, after setting aside spikes and stale repeats and taking
/// out the delay. Throws InsufficientData when they cannot support an answer.
RecordingOutcome learn_recording(const SurveyedRecording& raw, LearningTask task);

}  // namespace mflq
