#pragma once

#include "engine/statistics/recording_survey.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// Fits a pilot to a recording and sums all its steps. With `held` the input is constant between samples.
/// With `offset`, z is centred and gets a last entry of 1. Throws InputError if nothing can be summed.
Statistics summarize_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                               bool offset, const Monitor& monitor);

/// Like `summarize_recording`, but it sums only the moments, and its pilot only centres and scales.
Statistics outline_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                             bool offset, const Monitor& monitor);

}  // namespace mflq
