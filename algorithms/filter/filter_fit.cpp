#include "algorithms/filter/filter_fit.h"

#include <algorithm>

namespace mflq {
namespace {

/// Fails if the rounds ran out while they still gained much, or if they stalled with the drift more than two
/// standard errors from where its score is zero.
bool has_converged(const ScoredModel& scored) {
  const auto drifts =
      std::ranges::count_if(scored.free, [&](Index index) { return index < scored.model.F.size(); });
  const Vector score = scored.slope.score().head(drifts);
  const Vector step = solve_damped(scored.slope.information.topLeftCorner(drifts, drifts), score, 1e-9);
  return scored.last_gain < kRoughTolerance && step.dot(score) < 4;
}

}  // namespace

FilterFit fit_filter(const ScaledRecording& recording, const FilterStart& start,
                     const StageMonitors& stages) {
  constexpr double kFinalTolerance = 0.05;
  constexpr int kMostFinalRounds = 40;
  const ScoredModel scored = score_model(start.model, recording, start.setting,
                                         {start.least_sensor, kFinalTolerance, kMostFinalRounds}, stages);
  const auto fit_start = [model = scored.model, recording, start, stages](std::int64_t end) {
    const ScoredModel early =
        score_model(model, recording.between(0, end), start.setting,
                    {start.least_sensor, kRoughTolerance, kMostRoughRounds, true}, stages);
    const Matrix& information = early.slope.information;
    const bool is_determined =
        scaled_eigenvalues(information)(0) > 1e-11 && information.diagonal().minCoeff() > 0;
    return is_determined ? std::optional(early.model.F) : std::nullopt;
  };
  const bool rests_on_floors = (scored.model.sensor - start.least_sensor).maxCoeff() <= 0;
  return {{recording, scored.model.F, filter_tracker(scored.model, recording, start.setting), fit_start,
           rests_on_floors, scored.model.sensor, has_converged(scored)},
          scored};
}

}  // namespace mflq
