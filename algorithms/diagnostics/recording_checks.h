#pragma once

#include "algorithms/diagnostics/hidden_coupling.h"
#include "algorithms/diagnostics/omitted_terms.h"
#include "algorithms/diagnostics/prediction.h"

namespace mflq {

/// How a fitted drift stands up to its recording, whatever the cost.
struct RecordingChecks {
  const TrackedFit& fit;
  const TermTests& terms;
  PredictionTest prediction;
  CouplingTests coupling;
  RecordingFindings findings;  ///< the figures that a result shows
  /// Makes a pass over the log, which only a refusal needs.
  std::function<bool()> has_probe;
};

/// Refers to the fit and its tests.
RecordingChecks check_recording(const TrackedFit& fit, const TermTests& terms, const StageMonitors& stages);

}  // namespace mflq
