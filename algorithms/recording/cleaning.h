#pragma once

#include <mflq/results.h>

#include "engine/statistics/recording_survey.h"

namespace mflq {

/// A recording with its survey, and what its input does between two samples.
struct SurveyedRecording {
  Recording recording;
  RecordingSurvey survey;
  bool held = true;         ///< the input stays constant; otherwise it moves in a straight line
  Matrix state_shift = {};  ///< the H by which `aligned` has shifted the states; usually empty
};

/// A recording in which spikes and the repeats of stale signals have been replaced by NaN. A signal is stale
/// if its sensor is refreshed more slowly than it is logged, so that the log repeats old values.
struct CleanRecording : SurveyedRecording {
  std::vector<SetAside> spikes;
  Vector refresh_period;  ///< for each state, in samples; above 1 if it is stale

  [[nodiscard]] bool has_stale_states() const { return refresh_period.maxCoeff() > 1; }
};

/// Finds the repeats and the spikes, and sets them aside. Throws InputError as `require_suits_model` does.
CleanRecording prepare_recording(const SurveyedRecording& raw, const Monitor& monitor);

/// Sets aside only the spikes, and none in the `spared` entries of z.
CleanRecording set_spikes_aside(const SurveyedRecording& raw, const std::vector<Index>& spared,
                                const Monitor& monitor);

/// Throws InputError if a recording is declared discrete, and its steps or its hold say otherwise.
void require_suits_model(const SurveyedRecording& source);

/// Whether each of the first `count` entries of z comes to zero somewhere in the data, or nearly.
bool surrounds_origin(const RecordingSurvey& survey, Index count);

/// The z that a fit counts from: the data's mean if it has an offset, and otherwise a known equilibrium.
Vector centre_of(const Recording& recording, const RecordingSurvey& survey, bool offset);

}  // namespace mflq
