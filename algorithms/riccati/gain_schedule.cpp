#include "algorithms/riccati/gain_schedule.h"

#include <fmt/format.h>

#include <algorithm>

#include "algorithms/riccati/error_scales.h"
#include "algorithms/riccati/finite_horizon.h"

namespace mflq {
namespace {

/// Relative errors: that allowed in one step, that of an answer which needs no higher precision, and that of
/// one which needs no warning.
struct Accuracy {
  double of_step;
  double wanted;
  double trusted;
};
constexpr Accuracy kForGivenModel{1e-10, 1e-8, 1e-6};
constexpr Accuracy kForLearnedModel{1e-8, 1e-5, 1e-4};  // far below what data can tell

/// Whether the weights alone show that the equation has a solution over every horizon.
bool has_convex_weights(const RiccatiEquation& equation) {
  const Index n = equation.states();
  const Index m = equation.inputs();
  std::vector<Index> varying = index_range(0, n + 1 + m);
  varying.erase(varying.begin() + n);
  return !equation.is_game && is_positive_definite(equation.W.bottomRightCorner(m, m)) &&
         !is_indefinite(submatrix(equation.W, varying, varying)) &&
         !is_indefinite(equation.terminal.topLeftCorner(n, n));
}

GainEquations failure_of(const BackwardSweep& sweep, const RiccatiPair& pair) {
  const bool is_mean = sweep.failed_equation == kOfMean;
  const bool is_singular =
      sweep.outcome == RiccatiOutcome::not_convex || sweep.outcome == RiccatiOutcome::blows_up;
  const bool is_due_to_rounding = is_singular && !pair.dynamics.is_learned() &&
                                  has_convex_weights(pair.equations[kOfDeviation]) &&
                                  has_convex_weights(pair.equations.at(sweep.failed_equation));
  GainEquations failure{.solution = {}, .reached = sweep.reached};
  (is_mean ? failure.mean_field : failure.feedback) =
      is_due_to_rounding ? RiccatiOutcome::inaccurate : sweep.outcome;
  return failure;
}

/// The mean's matrix, or the deviation's if they differ by no more than the error. Ks and S are then exactly
/// zero.
Matrix same_or_other(const Matrix& of_deviation, const Matrix& of_mean, const Matrix& scale, double error) {
  constexpr double kRounding = 1e-13;
  error = std::max(error, kRounding);
  const bool is_same = relative_difference(of_deviation, of_mean, scale) <= error &&
                       (of_mean - of_deviation).norm() <= error * of_deviation.norm();
  return is_same ? of_deviation : of_mean;
}

Schedule schedule_of(const BackwardSweep& sweep, double horizon) {
  const Index n = sweep.gains.front().cols() / 2;
  Schedule schedule;
  std::vector<double> times;
  for (Index i = std::ssize(sweep.gains) - 1; i >= 0; --i) {
    // Times very near the horizon round to the same number. The first of them stands for all.
    if (!times.empty() && horizon - sweep.to_go[i] == times.back()) continue;
    times.push_back(horizon - sweep.to_go[i]);
    const Matrix K = sweep.gains[i].leftCols(n);
    const Matrix total = sweep.gains[i].middleCols(n, n);
    schedule.K.push_back(K);
    schedule.Ks.emplace_back(same_or_other(K, total, sweep.gain_scales[i].leftCols(n), sweep.error) - K);
    schedule.k.emplace_back(sweep.gains[i].rightCols(1).array() + 0.0);
  }
  schedule.time = Vector::Map(times.data(), std::ssize(times));
  return schedule;
}

}  // namespace

GainEquations solve_for_schedule(const Dynamics& model, const Objective& objective, const Arrangement& agents,
                                 const Monitor& monitor) {
  const Accuracy accuracy = model.is_learned() ? kForLearnedModel : kForGivenModel;
  const BackwardSweep sweep = solve_over_horizon({.dynamics = model,
                                                  .objective = objective,
                                                  .arrangement_at = [&](double /*to_go*/) { return agents; },
                                                  .tolerance = accuracy.of_step,
                                                  .wanted_error = accuracy.wanted,
                                                  .monitor = monitor});
  if (sweep.outcome != RiccatiOutcome::solved)
    return failure_of(sweep, riccati_pair(model, objective, agents));
  const Index n = model.variables.states();
  const Index m = model.variables.inputs();
  Solution solution{drift_of(model), {}, sweep.error, {}};
  solution.schedule = schedule_of(sweep, objective.horizon.value_or(0));
  solution.Pi = solution.P = sweep.values[kOfDeviation].topLeftCorner(n, n);
  if (sweep.values[kOfMean].size() > 0) {
    solution.Pi = same_or_other(solution.P, sweep.values[kOfMean].topLeftCorner(n, n),
                                sweep.value_scales[kOfDeviation].topLeftCorner(n, n), sweep.error);
  }
  solution.S = solution.Pi - solution.P;
  solution.Lambda = model.noise_or_zero(solution.P).block(n, n, m, m);
  solution.K = solution.schedule.K.front();
  solution.Ks = solution.schedule.Ks.front();
  solution.k = solution.schedule.k.front();
  if (sweep.error > accuracy.trusted) {
    warn(solution,
         {{"imprecise_gains",
           fmt::format("Rounding leaves the gains uncertain by up to {:.0e} of their size, because the "
                       "weights or the growth of the states span so many orders of magnitude. Bring the "
                       "largest weights nearer to the others, or shorten cost.horizon.",
                       sweep.error)}});
  }
  return {solution};
}

void fill_in_steps(Schedule& schedule) {
  constexpr double kMostListedSteps = 1e5;
  const Vector& times = schedule.time;
  if (times.size() == 0 || times(times.size() - 1) >= kMostListedSteps) return;
  Schedule filled{Vector(static_cast<Index>(times(times.size() - 1)) + 1), {}, {}, {}};
  for (Index step = 0; step < filled.time.size(); ++step) {
    filled.time(step) = static_cast<double>(step);
    const Index held = std::upper_bound(times.begin(), times.end(), filled.time(step)) - times.begin() - 1;
    filled.K.push_back(schedule.K[held]);
    filled.Ks.push_back(schedule.Ks[held]);
    filled.k.push_back(schedule.k[held]);
  }
  schedule = std::move(filled);
}

}  // namespace mflq
