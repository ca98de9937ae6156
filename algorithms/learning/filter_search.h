#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// Finds the filter's delay, unless it is given or the input is continuous, and as many noise channels as the
/// data show. Throws InputError if the filter cannot take the log, and InsufficientData if it breaks down.
Structure search_filter_structure(const SurveyedRecording& logged, const Learning& learning,
                                  bool with_channels, const StageMonitors& stages);

}  // namespace mflq
