#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Finds the filter's delay, unless that is given or the input is continuous, and as many noise channels as
/// the data show. Throws InputError for a log that the filter cannot take, and InsufficientData if it breaks
/// down.
Structure search_filter_structure(const SurveyedRecording& logged, const Learning& learning,
                                  bool with_channels, const StageMonitors& stages);

}  // namespace mflq
