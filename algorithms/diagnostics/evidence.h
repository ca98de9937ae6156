#pragma once

#include "algorithms/diagnostics/correlations.h"
#include "algorithms/diagnostics/gain_checks.h"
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
  std::function<bool()> has_probe;  ///< makes a pass over the log, which only a refusal needs
};

/// All that the verdict may look at. It holds numbers, and none has been compared with a threshold.
struct Evidence : GainFit {
  const Statistics& statistics;
  const Objective& objective;
  const Learning& learning;
  LagOneCorrelation correlation;
  double gain_error = 0;       ///< the standard error of the gains, as a `relative_gain_size`
  double open_gain_error = 0;  ///< likewise, how far noise that the data leave open could move them
  std::shared_ptr<const RecordingChecks> checks = {};  ///< null unless the samples of a recording are at hand
};

/// Measures a fit to sums, and completes the figures of its `learned`. Refers to the other arguments.
Evidence examine(GainFit fit, const Statistics& statistics, const Objective& objective,
                 const Learning& learning);

/// Adds the tests that need the samples of a recording. Refers to `fit` and `terms`.
Evidence examine_samples(Evidence evidence, const CleanRecording& clean, const TrackedFit& fit,
                         const TermTests& terms, const StageMonitors& stages);

}  // namespace mflq
