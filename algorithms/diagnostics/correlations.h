#pragma once

#include "algorithms/diagnostics/tracker.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// The correlation of each state's residual with the one before it.
struct LagOneCorrelation {
  Vector value;  ///< NaN where the residuals are negligible, or there are no learning sums
  Vector error;
  double bias = 0;  ///< by up to this much, fitting the drift makes the values negative
  double average_error =
      std::numeric_limits<double>::infinity();  ///< of the average of the values that are not NaN
};

/// Takes the pilot's residuals from the learning sums. No gains are needed, so it can explain a failed fit.
LagOneCorrelation lag_one_correlation(const Statistics& statistics);

/// Sets the residuals' correlations with their past and the inputs' changes, from up to about 200,000 steps.
void add_correlations(const ScaledRecording& recording, const Tracker& track, const Monitor& monitor,
                      RecordingFindings& findings);

}  // namespace mflq
