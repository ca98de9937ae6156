#include "algorithms/diagnostics/recording_checks.h"

#include <cmath>

#include "algorithms/diagnostics/correlations.h"
#include "algorithms/diagnostics/probe.h"

namespace mflq {

namespace {

/// Leaves out the averages, which every agent of a population repeats.
void keep_own_variables(const Recording& recording, RecordingFindings& found) {
  const Index n = recording.own_states();
  found.prediction.fit.conservativeResize(n);
  for (Matrix* by_state :
       {&found.prediction.measured, &found.prediction.predicted, &found.residual_autocorrelation})
    by_state->conservativeResize(std::min(n, by_state->rows()), Eigen::NoChange);
  std::vector<Index> rows;
  for (Index row = 0; row < n * recording.inputs; ++row) {
    if (row % recording.inputs < recording.own_inputs()) rows.push_back(row);
  }
  found.input_correlation = Matrix(found.input_correlation(rows, Eigen::all));
}

}  // namespace

RecordingChecks check_recording(const TrackedFit& fit, const TermTests& terms, const StageMonitors& stages) {
  const auto steps = static_cast<double>(fit.recording.transitions());
  RecordingChecks checks{
      fit,
      terms,
      test_prediction(fit, stages),
      test_coupling(fit, stages("looking for coupling", steps)),
      {},
      [&fit, stages] { return has_probe(fit.recording, stages("looking for a probe", 0)); }};
  checks.findings.delay = fit.delay;
  checks.findings.prediction = checks.prediction.prediction;
  add_correlations(fit.recording, fit.track, stages("correlating", steps), checks.findings);
  keep_own_variables(fit.recording.source().recording, checks.findings);
  return checks;
}

}  // namespace mflq
