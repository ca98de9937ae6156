#include "algorithms/filter/scoring.h"

#include <fmt/format.h>
#include <algorithm>
#include <array>
#include <cmath>

namespace mflq {
namespace {

// Damping is added to the information after scaling to a unit diagonal. Some is always needed, because
// rotating the channels into each other leaves the misfit unchanged, and so makes the information singular.
constexpr double kLeastDamping = 1e-9;
constexpr double kCautiousDamping = 1e-4;
// The pairs (damping, step length) that each round tries. They run side by side, one in each SIMD lane.
constexpr std::array<std::pair<double, double>, kernels::kLanes> kTrials{
    {{kLeastDamping, 1}, {1e-4, 1}, {1e-3, 1.8}, {1e-3, 3.5}, {1e-5, 0.4}, {3e-2, 1}, {1, 0.7}, {30, 0.3}}};
constexpr int kPolishingRounds = 4;

Vector lower_bounds(SensorModel model, const ScoringPlan& plan) {
  model = model.with_parameters(
      Vector::Constant(model.parameters().size(), -std::numeric_limits<double>::infinity()));
  // Every state keeps a little process noise. Otherwise its Kalman gain would fall to zero.
  model.additive = 1e-4 * plan.least_sensor;
  model.sensor = plan.least_sensor;
  return model.parameters();
}

std::vector<Index> movable_parameters(const SensorModel& model, const ScaledRecording& recording,
                                      const ScoringPlan& plan) {
  const Index n = model.states();
  std::vector<Index> movable;
  for (Index index = 0; index < (plan.drift_only ? model.F.size() : model.parameters().size()); ++index) {
    if (recording.has_offset() || index / n != n + recording.inputs()) movable.push_back(index);
  }
  return movable;
}

/// Sets `best.free` to the parameters that no bound holds back, and `best.slope` to the slope in those.
/// `room` is each parameter's distance above its lower bound.
void release(ScoredModel& best, const MisfitSlope& slope, const std::vector<Index>& movable,
             const Vector& room) {
  const Vector score = slope.score();
  std::vector<Index> kept;
  for (Index i = 0; i < std::ssize(movable); ++i) {
    if (room(movable[i]) > 0 || score(i) < 0) kept.push_back(i);
  }
  // Even if its own score points away from a parameter's bound, the joint step may push it into the bound.
  const Vector step =
      solve_damped(submatrix(slope.information, kept, kept), rows_of(score, kept), kCautiousDamping);
  std::vector<Index> moving;
  best.free.clear();
  for (Index i = 0; i < std::ssize(kept); ++i) {
    if (room(movable[kept[i]]) <= 0 && step(i) > 0) continue;
    moving.push_back(kept[i]);
    best.free.push_back(movable[kept[i]]);
  }
  best.misfit = slope.misfit;
  best.slope = {slope.misfit, submatrix(slope.information, moving, moving), rows_of(slope.scores, moving)};
}

/// The step that scoring subtracts, at most `room` in each parameter. Merely cutting a step off at a bound
/// would leave the other parameters making up for a move that did not happen, so they are solved for again.
Vector bounded_step(const MisfitSlope& slope, const Vector& room, double damping, double length) {
  const Vector score = length * slope.score();
  Vector step = Vector::Zero(room.size());
  std::vector<Index> moving = index_range(0, room.size());
  for (bool hits_bound = true; hits_bound;) {
    step(moving).setZero();
    const Vector pull = rows_of(score - slope.information * step, moving);
    step(moving) = solve_damped(submatrix(slope.information, moving, moving), pull, damping);
    hits_bound = std::erase_if(moving, [&](Index i) { return step(i) > room(i); }) > 0;
    step = step.cwiseMin(room);
  }
  return step;
}

}  // namespace

Matrix solve_damped(const Matrix& information, const Matrix& rhs, double damping) {
  const Vector scale = unit_diagonal_scale(information);
  Matrix scaled = scale_both(scale, information, scale);
  scaled.diagonal().array() += damping;
  return scale_rows(
      scale,
      solve_positive_definite(scaled, scale_rows(scale, rhs)).value_or(Matrix::Zero(rhs.rows(), rhs.cols())));
}

ScoredModel score_model(SensorModel model, const ScaledRecording& recording, const FilterSetting& setting,
                        const ScoringPlan& plan, const StageMonitors& stages) {
  const Vector bounds = lower_bounds(model, plan);
  const std::vector<Index> movable = movable_parameters(model, recording, plan);
  ScoredModel best{std::move(model), 0, {}, {}};
  int polishes = recording.held() ? 0 : kPolishingRounds;
  bool is_settled = false;
  for (int round = 1; round <= plan.most_rounds; ++round) {
    const Monitor monitor =
        stages(fmt::format("filtering, round {}", round), 2 * static_cast<double>(recording.covered()));
    const Vector parameters = best.model.parameters();
    const MisfitSlope slope = misfit_slope(best.model, movable, recording, setting, monitor);
    release(best, slope, movable, parameters - bounds);
    const auto moved = [&](const Vector& step) {
      Vector next = parameters;
      next(best.free) -= step;
      return best.model.with_parameters(next.cwiseMax(bounds));
    };
    const Vector score = best.slope.score();
    if (!is_settled) {
      std::vector<SensorModel> trials;
      trials.reserve(kTrials.size());
      for (const auto& [damping, length] : kTrials)
        trials.push_back(
            moved(bounded_step(best.slope, rows_of(parameters - bounds, best.free), damping, length)));
      Index choice = 0;
      const double least = misfits(trials, recording, setting, monitor).minCoeff(&choice);
      best.last_gain = best.misfit - least;
      is_settled = !(least < best.misfit - plan.tolerance);
      if (least < best.misfit) std::tie(best.model, best.misfit) = std::pair(trials[choice], least);
      if (is_settled && polishes == 0) break;
    } else {
      // Under a continuous input the score is not quite the misfit's gradient (see `shares_ramp`). The fit
      // must zero the score, so the last rounds take Newton steps in the drift and ignore the misfit.
      const auto drifts =
          std::ranges::count_if(best.free, [&](Index index) { return index < best.model.F.size(); });
      Vector step = Vector::Zero(score.size());
      step.head(drifts) = solve_damped(best.slope.information.topLeftCorner(drifts, drifts),
                                       score.head(drifts), kLeastDamping);
      best.model = moved(step);
      if (--polishes == 0 || step.dot(score) < plan.tolerance) break;
    }
  }
  best.is_settled = is_settled;
  return best;
}

}  // namespace mflq
