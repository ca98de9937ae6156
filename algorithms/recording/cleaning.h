#pragma once

#include <mflq/results.h>

#include "engine/statistics/recording_survey.h"
#include "engine/support/warnings.h"

namespace mflq {

/// A recording with its survey, and what the input does between samples.
struct SurveyedRecording {
  Recording recording;
  RecordingSurvey survey;
  bool held = true;
};

/// A recording in which spikes and the repeats of stale signals are missing.
struct CleanRecording : SurveyedRecording {
  std::vector<SetAside> spikes;
  Vector refresh_period;  ///< for each state
  Warnings warnings;      ///< that say so

  [[nodiscard]] bool has_stale_states() const { return refresh_period.maxCoeff() > 1; }
};

CleanRecording clean_recording(const SurveyedRecording& raw, const Monitor& monitor);

/// Throws InputError if a recording is declared discrete, and its steps or its hold say otherwise.
void require_suits_model(const SurveyedRecording& source);

/// The recording with each input where it acts, `delay` samples after it was logged. It is missing where that
/// reaches across a break or out of the episode.
SurveyedRecording with_delay(const SurveyedRecording& logged, std::int64_t delay, const Monitor& monitor);

}  // namespace mflq
