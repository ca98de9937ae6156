#pragma once

#include "algorithms/diagnostics/hidden_coupling.h"
#include "algorithms/diagnostics/omitted_terms.h"
#include "algorithms/diagnostics/prediction.h"

namespace mflq {

/// A drift that was fitted to a recording, with the means to test it. All is in the scaled units of
/// `recording`.
struct TrackedFit {
  ScaledRecording recording;  ///< with its delay taken out
  std::int64_t delay = 0;
  Matrix F;  ///< [A B b]
  Tracker track;
  /// The drift from the steps before an index alone; nothing if they do not determine it.
  std::function<std::optional<Matrix>(std::int64_t end)> fit_start;
};

/// How a fitted drift stands up to its recording, whatever the cost.
struct RecordingChecks {
  Dependences dependences;
  std::optional<PredictionCheck>
      prediction;                  ///< nothing if the start of the recording could not be fitted alone
  RecordingFindings findings;      ///< with the delay, the prediction and the correlations
  bool sensors_are_exact = false;  ///< as far as a filter could tell
  bool has_probe = true;
  CouplingSigns coupling;
};

RecordingChecks check_recording(const TrackedFit& fit, const StageMonitors& stages);

}  // namespace mflq
