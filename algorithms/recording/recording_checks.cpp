#include "algorithms/recording/recording_checks.h"

#include <cmath>

#include "algorithms/recording/correlations.h"
#include "algorithms/recording/probe.h"

namespace mflq {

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
  checks.has_probe = has_probe(recording, stages("looking for a probe", 0));
  return checks;
}

}  // namespace mflq
