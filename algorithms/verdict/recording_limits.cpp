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

Complaint unstable_when_sampled(const Evidence& evidence) {
  const std::optional<RecordingFindings>& found = evidence.learned.recording;
  if (!found || found->stable_when_sampled || evidence.objective.horizon) return std::nullopt;
  if (evidence.dynamics.discrete)
    return fmt::format(
        "The policy does not keep the fitted plant stable with its delay of {} samples. Raise cost.R, or log "
        "the "
        "delayed inputs as states.",
        found->delay);
  return fmt::format(
      "The gains are for continuous control, and do not keep the fitted plant stable when they are applied "
      "every "
      "{:.4g}{}. Control faster, or raise cost.R.",
      evidence.statistics.experiment.step,
      found->delay_time > 0 ? fmt::format(" with a delay of {:.4g}", found->delay_time) : "");
}

Complaint unchecked_offset(const Evidence& evidence) {
  const Statistics& statistics = evidence.statistics;
  if (!statistics.experiment.recorded || !evidence.learning.offset || fits_offset(statistics))
    return std::nullopt;
  return "Offsets were not checked: this recording has format 1 and does not hold all its episodes. The "
         "gains are wrong unless the plant rests at x = 0, u = 0. Import the log again, or set "
         "learning.offset = false if it does.";
}

}  // namespace mflq
