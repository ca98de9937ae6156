#pragma once

#include "algorithms/learning/estimator.h"
#include "algorithms/verdict/judge.h"

// Both functions learn the gains from data alone, with jackknife standard errors and a verdict. They throw
// InsufficientData when the data cannot support an answer.
namespace mflq {

/// Learns from the sums of a simulation.
Learned learn_gains(const Statistics& statistics, const LearningTask& task);

/// Learns from all samples of a recording.
RecordingOutcome learn_recording(const SurveyedRecording& raw, LearningTask task);

}  // namespace mflq
