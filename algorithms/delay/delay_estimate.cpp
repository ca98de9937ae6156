#include "algorithms/delay/delay_estimate.h"

#include <cmath>

#include "algorithms/delay/delay_profile.h"

namespace mflq {
namespace {

using DelayPoint = DelayProfile::Point;

// Gains in the misfit are squared standard errors. A delay needs five to be believed, and its fraction three.
constexpr double kClearGain = 25;
constexpr double kFractionGain = 9;
constexpr double kHintingGain = 4;

DelayPoint best_whole_delay(const DelayProfile& profile, const PastInputs& inputs) {
  DelayPoint best = profile.at(0);
  for (Index delay = 1; delay <= std::max(inputs.shift, inputs.delays.back()); ++delay) {
    if (!profile.reaches(delay)) continue;
    if (DelayPoint point = profile.at(static_cast<double>(delay)); point.misfit < best.misfit)
      best = std::move(point);
  }
  return best;
}

DelayPoint best_delay_near(const DelayProfile& profile, const DelayPoint& whole) {
  DelayPoint best = whole;
  const Index nearest = std::llround(whole.delay);
  for (const Index below : {nearest - 1, nearest}) {
    if (below < 0 || !profile.reaches(below) || !profile.reaches(below + 1)) continue;
    if (DelayPoint point = profile.best_after(below); point.misfit < best.misfit) best = std::move(point);
  }
  return best;
}

/// Under feedback the next input depends on this step's noise, and fits well anyway. So the delay -1 is taken
/// only if the input as it is logged then adds next to nothing.
bool is_logged_late(const DelayProfile& profile, const DelayPoint& late, const DelayPoint& none,
                    const DelayPoint& best) {
  const auto parameters =
      static_cast<double>(late.drift.rows() * (late.drift.cols() - late.drift.rows() - 1));
  const double left_to_add = late.misfit - profile.with_late_and_prompt_input();
  return late.misfit < std::min(best.misfit, none.misfit - kClearGain) &&
         left_to_add < kClearGain + 2 * parameters + 0.02 * (none.misfit - late.misfit);
}

/// Whether a fraction is too small to be real: the misfit's own approximations reach this far.
bool is_negligible(double fraction, bool held) { return std::abs(fraction) < (held ? 1e-3 : 0.04); }

InputDelay in_log_units(const DelayPoint& point, double error, const Matrix& drift_error,
                        const ScaledRecording& recording) {
  InputDelay delay{point.delay, error, {}, recording.unscaled_drift(drift_error)};
  if (delay.fraction() > 0 && recording.held()) {
    delay.state_shift =
        scale_both(recording.scale().head(recording.states()), state_shift_for(point.drift, delay.fraction()),
                   recording.scale().tail(recording.inputs()).cwiseInverse());
  }
  return delay;
}

}  // namespace

DelayEstimate estimate_delay(const DelayMisfit& misfit, const ScaledRecording& recording,
                             const DelayCandidates& candidates, double feedback_delay) {
  // A whole delay is taken as exact only if its error is below this, so that chance could hardly give one.
  constexpr double kSharpError = 0.1;
  const DelayProfile profile(misfit, recording);
  const bool discrete = recording.source().recording.discrete;
  const DelayPoint none = profile.at(0);
  const DelayPoint whole = best_whole_delay(profile, misfit.inputs);
  const DelayPoint best = discrete ? whole : best_delay_near(profile, whole);
  if (const DelayPoint late = profile.at(-1); candidates.late && is_logged_late(profile, late, none, best))
    return {{-1}, late.drift};

  const auto [error, dispersion, drift_slope] = profile.precision_at(best);
  if (!std::isfinite(error)) return {{}, none.drift};
  const auto gain_over = [&best, scale = dispersion](double other) { return (other - best.misfit) / scale; };
  // If a delay is rounded, the distance to the best one is part of its error.
  const auto rounded = [&, least = error](const DelayPoint& point) {
    return InputDelay{point.delay, discrete ? 0 : std::hypot(least, best.delay - point.delay)};
  };
  if (gain_over(none.misfit) < kClearGain || is_negligible(best.delay, recording.held()))
    return {rounded(none), none.drift, 0,
            best.delay >= 1 && gain_over(none.misfit) > kHintingGain ? best.delay : 0};

  const auto parameters = static_cast<double>(PastInputs::kAverages *
                                              recording.source().recording.own_states() * recording.inputs());
  const double advantage_of_lags = -gain_over(profile.with_lags()) - 2 * parameters;
  const bool reverses =
      best.drift.cwiseProduct(none.drift).middleCols(recording.states(), recording.inputs()).sum() < 0;
  if (best.delay < feedback_delay + 2 * error && feedback_delay > error)
    return {{.error = rounded(none).error, .unshown = best.delay}, none.drift};
  if (discrete || is_negligible(best.delay - whole.delay, recording.held()) ||
      (whole.delay > 0 && error < kSharpError && gain_over(whole.misfit) < kFractionGain))
    return {rounded(whole), whole.drift, advantage_of_lags, 0, reverses};
  const double total_error = std::hypot(error, feedback_delay / 4);
  return {in_log_units(best, total_error, total_error * drift_slope, recording), best.drift,
          advantage_of_lags, 0, reverses};
}

DelayEstimate estimate_delay_by_regression(const ScaledRecording& recording,
                                           const DelayCandidates& candidates, const StageMonitors& stages) {
  constexpr int kMostPasses = 3;
  const auto steps = static_cast<double>(recording.transitions());
  DelayEstimate estimate;
  Index focus = 0;
  for (int pass = 0; pass < kMostPasses; ++pass) {
    const std::optional<DelayMisfit> misfit =
        regression_misfit(recording, candidates.inputs(0, focus), stages("finding the delay", steps));
    if (!misfit) break;
    estimate = estimate_delay(*misfit, recording, candidates);
    const Index nearest = std::llround(estimate.delay.samples);
    if (std::exchange(focus, nearest) == nearest) break;
  }
  return estimate;
}

}  // namespace mflq
