#include <fmt/format.h>

#include "algorithms/verdict/finding.h"

// Findings that only a recording can have, although the model fits it.
namespace mflq {

Complaint exact_sensors(const Evidence& evidence) {
  if (evidence.checks == nullptr || !evidence.checks->fit.sensors_are_exact ||
      evidence.learned.estimator != Estimator::filter)
    return std::nullopt;
  const bool is_stale =
      evidence.learned.recording && evidence.learned.recording->refresh_period.maxCoeff() > 1;
  return std::string(
             "The sensors show no noise. The filter then leans on its own approximations, and its error bars "
             "can be too small. ") +
         (is_stale ? "Log at the rate of the slowest signal, so that the instrumental estimator can be used."
                   : "Use the instrumental estimator.");
}

Complaint unconverged_filter(const Evidence& evidence) {
  if (evidence.checks == nullptr || evidence.checks->fit.converged) return std::nullopt;
  return "The filter's fit did not converge, so the gains may be further off than their error bars say. That "
         "happens when the model does not suit the log, or the log hardly determines it. Mend any other "
         "warning first, or record for longer.";
}

Complaint unstable_when_sampled(const Evidence& evidence) {
  const std::optional<RecordingFindings>& found = evidence.learned.recording;
  if (!found || found->stable_when_sampled) return std::nullopt;
  // Over a finite horizon the best gains need not stabilize. But if they do, sampling must not undo that.
  if (evidence.objective.horizon && !(evidence.learned.verdict.stability_margin > 0)) return std::nullopt;
  if (evidence.dynamics.discrete)
    return fmt::format(
        "The policy does not keep the fitted plant stable with its delay of {} samples. Raise cost.R, or log "
        "the delayed inputs as states.",
        found->delay);
  return fmt::format(
      "The gains are for continuous control, and do not keep the fitted plant stable when they are applied "
      "every {:.4g}{}. Control faster, or raise cost.R.",
      evidence.statistics.experiment.step,
      found->delay_time > 0 ? fmt::format(" with a delay of {:.4g}", found->delay_time) : "");
}

Complaint unchecked_offset(const Evidence& evidence) {
  const Statistics& statistics = evidence.statistics;
  if (evidence.checks && !evidence.learning.offset && !evidence.learning.start_at_rest) {
    // With a constant input no test can find an offset, so the only sign of one is a zero far from the data.
    const RecordingSurvey& survey = evidence.checks->fit.recording.source().survey;
    const bool has_constant =
        (survey.least.array() == survey.greatest.array() && survey.least.array() != 0).any();
    if (has_constant && !surrounds_origin(survey, statistics.experiment.states)) {
      return "learning.offset = false says that the plant rests at x = 0, u = 0. The data never come near "
             "that point, and with a constant input they cannot show whether it does; if it does not, the "
             "gains are wrong. For a step test, leave learning.offset out and set learning.start_at_rest = "
             "true.";
    }
  }
  if (!statistics.experiment.recorded || !evidence.learning.offset || fits_offset(statistics))
    return std::nullopt;
  return "Offsets were not checked: this recording has format 1 and does not hold all its episodes. The "
         "gains are wrong unless the plant rests at x = 0, u = 0. Import the log again, or set "
         "learning.offset = false if it does.";
}

}  // namespace mflq
