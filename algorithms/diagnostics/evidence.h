#pragma once

#include "algorithms/diagnostics/correlations.h"
#include "algorithms/diagnostics/gain_checks.h"
#include "algorithms/diagnostics/hidden_coupling.h"
#include "algorithms/diagnostics/omitted_terms.h"
#include "algorithms/diagnostics/prediction.h"

namespace mflq {

/// The tests of a fitted drift against its recording. None depends on the cost.
struct RecordingChecks {
  const TrackedFit& fit;
  const TermTests& terms;
  PredictionTest prediction;
  CouplingTests coupling;
  std::function<double()> probe_share;  ///< makes a pass over the log, which only poor gains need
};

/// All that the verdict may look at. It holds numbers, and none has been compared with a threshold.
struct Evidence : GainFit {
  const Statistics& statistics;
  const Objective& objective;
  const Learning& learning;
  LagOneCorrelation correlation;
  double gain_error = 0;       ///< the standard error of the gains, as a `relative_gain_size`
  double open_gain_error = 0;  ///< how far undetermined noise terms could move the gains, in the same measure
  std::shared_ptr<const RecordingChecks> checks = {};  ///< null unless the samples of a recording are at hand
};

/// Measures the gains' error, the stability margin and the lag-one correlation. Refers to all but `fit`.
Evidence examine(GainFit fit, const Statistics& statistics, const Objective& objective,
                 const Learning& learning);

/// Adds the tests that need the samples of a recording. Refers to `fit` and `terms`. With `observes_average`
/// the policy will measure the mean field, as it always does for recorded agents that interact.
Evidence examine_samples(Evidence evidence, const CleanRecording& clean, const TrackedFit& fit,
                         const TermTests& terms, bool observes_average, const StageMonitors& stages);

}  // namespace mflq
