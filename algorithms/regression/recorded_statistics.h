#pragma once

#include "engine/statistics/recording_survey.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// Fits a pilot to a recording and sums all its steps. With `held` the input is constant between samples.
/// With `offset` the learning sums are on centred data and a constant. Throws InputError if nothing can be
/// summed.
Statistics summarize_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                               bool offset, const Monitor& monitor);

/// The same without learning sums, and with a pilot that only centres and scales.
Statistics outline_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                             bool offset, const Monitor& monitor);

}  // namespace mflq
