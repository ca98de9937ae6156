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

RecordingChecks check_recording(const TrackedFit& fit, const StageMonitors& stages) {
  const ScaledRecording& recording = fit.recording;
  const auto steps = static_cast<double>(recording.transitions());
  RecordingChecks checks;
  checks.dependences =
      find_omitted_terms(recording, fit.F, fit.track, stages("testing the residuals", steps));
  const auto split = static_cast<std::int64_t>(kFittedShare * steps);
  if (const std::optional<Matrix> F = fit.fit_start(split))
    checks.prediction =
        check_prediction(recording, split, *F, fit.track, stages("predicting", (1 - kFittedShare) * steps));
  checks.findings.delay = fit.delay;
  checks.findings.prediction.fit = Vector::Constant(recording.states(), std::nan(""));
  if (checks.prediction) checks.findings.prediction = checks.prediction->prediction;
  add_correlations(recording, fit.track, stages("correlating", steps), checks.findings);
  checks.coupling = find_coupling(recording, fit.F, fit.track, stages("looking for coupling", steps));
  checks.has_probe = has_probe(recording, stages("looking for a probe", 0));
  keep_own_variables(recording.source().recording, checks.findings);
  return checks;
}

}  // namespace mflq
