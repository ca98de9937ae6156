#pragma once

#include "algorithms/diagnostics/tracker.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// The correlation of each state's residual with the one before it.
struct LagOneCorrelation {
  Vector value;  ///< NaN where the residuals are negligible, or there are no learning sums
  Vector error;
};

/// From the learning sums, which hold the pilot's residuals. It needs no gains, so it can explain a failure.
LagOneCorrelation lag_one_correlation(const Statistics& statistics);

/// Sets the residuals' correlations and their error, from up to a few hundred thousand steps.
void add_correlations(const ScaledRecording& recording, const Tracker& track, const Monitor& monitor,
                      RecordingFindings& findings);

}  // namespace mflq
