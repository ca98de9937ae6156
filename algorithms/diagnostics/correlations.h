#pragma once

#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// Sets the residuals' correlations and their error, from up to a few hundred thousand steps.
void add_correlations(const ScaledRecording& recording, const Tracker& track, const Monitor& monitor,
                      RecordingFindings& findings);

}  // namespace mflq
