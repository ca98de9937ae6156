#include "algorithms/learning/gain_fit.h"

#include <fmt/format.h>
#include <boost/math/distributions/students_t.hpp>
#include <numbers>

#include "algorithms/learning/fitted_gains.h"
#include "algorithms/learning/identified_mean_field.h"
#include "algorithms/learning/operating_point.h"
#include "algorithms/policy/policy.h"
#include "algorithms/riccati/estimates.h"
#include "algorithms/riccati/gain_schedule.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr Index kFewestGroups = 4;

void require_groups(const Estimation& estimation, Estimator estimator, const Experiment& experiment) {
  if (estimation.groups >= kFewestGroups) return;
  const char* remedy = estimator_method(estimator).input == EstimatorInput::moments
                           ? "Use more paths, or the instrumental estimator."
                       : experiment.recorded && experiment.coupling.interacts()
                           ? "Agents that run together count as one, so record them for at least 9 samples."
                           : "Use more paths or longer ones.";
  throw InsufficientData(
      fmt::format("The data fill only {} of the groups that give the error bars, and {} are needed. {}",
                  estimation.groups, kFewestGroups, remedy));
}

/// The fits without each group in turn, omitting those that fail. Gain schedules get the whole fit's times.
std::vector<Fit> replicate(const Estimation& estimation, const Monitor& monitor) {
  std::vector<std::optional<Fit>> attempts(estimation.groups);
  in_parallel(estimation.groups, [&](Index group) {
    monitor.throw_if_interrupted();
    try {
      Estimates& estimates = attempts[group].emplace(estimation.refit(group)).estimates;
      estimates.schedule = schedule_at(estimates, estimation.fit.estimates.schedule.time);
    } catch (const InsufficientData&) {
      attempts[group].reset();  // counted by the caller
    }
  });
  std::vector<Fit> replicates;
  for (std::optional<Fit>& outcome : attempts) {
    if (outcome) replicates.push_back(std::move(*outcome));
  }
  return replicates;
}

/// Appends two replicates for each error, at the drift plus and minus error / sqrt(2). Together they add the
/// square of that error's effect to the jackknife's variance of any result.
Estimation with_drift_errors(Estimation estimation, const std::vector<Matrix>& errors,
                             const Statistics& statistics, const LearningTask& task) {
  if (errors.empty()) return estimation;
  estimation.refit = [original = estimation, &errors, &statistics, &task](Index group) {
    if (group < original.groups) return original.refit(group);
    const Index extra = group - original.groups;
    const Fit& whole = original.fit;
    Dynamics moved = whole.dynamics;
    const Matrix error = errors[extra / 2] * regressors_as_zeta(statistics.experiment, true).second;
    moved.F +=
        (extra % 2 == 0 ? 1 : -1) / std::numbers::sqrt2 * error.topLeftCorner(moved.F.rows(), moved.F.cols());
    Fit fit = solve_fitted(moved, statistics, task, whole.estimates.K);
    if (whole.estimates.offset.size() == 0) fit.estimates.offset = {};
    fit.estimates.sensor_noise = whole.estimates.sensor_noise;
    fit.initial_mean = whole.initial_mean;
    return fit;
  };
  estimation.groups += 2 * std::ssize(errors);
  return estimation;
}

/// A jackknife of few groups gives errors that are themselves uncertain. This factor makes 1.96 errors the
/// 95% interval of Student's t. From 16 groups on it would be under 9%, and is left out.
double widening_for(Index groups, const Experiment& experiment) {
  constexpr Index kEnoughGroups = 16;
  if (groups >= kEnoughGroups || !experiment.recorded) return 1;
  return quantile(boost::math::students_t(static_cast<double>(groups - 1)), 0.975) / 1.96;
}

Estimates standard_errors(std::span<const Fit> replicates, double widening) {
  const auto error_of = [&](const std::function<Matrix(const Estimates&)>& part) {
    return Matrix(widening * jackknife_error(std::ssize(replicates),
                                             [&](Index i) { return part(replicates[i].estimates); }));
  };
  Estimates errors;
  for (const auto& [name, member] : kEstimateMatrices) errors.*member = error_of(member);
  for (const auto& [name, member] : kCouplingMatrices) errors.*member = error_of(member);
  errors.k = error_of(&Estimates::k);
  errors.offset = error_of(&Estimates::offset);
  errors.sensor_noise = error_of(&Estimates::sensor_noise);
  Schedule& schedule = errors.schedule;
  schedule.time = replicates.front().estimates.schedule.time;
  for (Index i = 0; i < schedule.time.size(); ++i) {
    schedule.K.push_back(error_of([i](const Estimates& one) { return one.schedule.K[i]; }));
    schedule.Ks.push_back(error_of([i](const Estimates& one) { return one.schedule.Ks[i]; }));
    schedule.k.emplace_back(error_of([i](const Estimates& one) { return Matrix(one.schedule.k[i]); }));
  }
  return errors;
}

/// A sum of p squared estimates, each with the error s, is too large by p s^2 on average, which matters where
/// it should be zero. Its first-order error is 2 s sqrt(sum), from which s follows. This adds that bias to
/// the error.
void allow_for_bias_of_squares(const Matrix& Lambda, Index squares, Matrix& error) {
  for (Index i = 0; i < Lambda.rows() && squares > 0; ++i) {
    if (!(Lambda(i, i) > 0)) continue;
    const double bias = static_cast<double>(squares) * error(i, i) * error(i, i) / (4 * Lambda(i, i));
    error(i, i) = std::hypot(error(i, i), std::min(bias, Lambda(i, i)));
  }
}

void add_operating_point(Learned& learned, const Holding& holding, double widening) {
  learned.operating_point = holding.point;
  learned.operating_point_error = {widening * holding.point_error.state,
                                   widening * holding.point_error.input};
  learned.standard_error.k = widening * holding.k_error.col(0);
  for (Index i = 1; i < holding.k_error.cols(); ++i)
    learned.standard_error.schedule.k[i - 1] = widening * holding.k_error.col(i);
}

GainFit with_errors(const Estimation& estimation, double widening, Estimator estimator,
                    const Statistics& statistics, const LearningTask& task) {
  GainFit gains;
  gains.from_moments = estimator_method(estimator).input == EstimatorInput::moments;
  Fit fit = estimation.fit;
  std::vector<Fit> replicates = replicate(estimation, task.monitor);
  if (std::ssize(replicates) < std::max(kFewestGroups, estimation.groups / 2)) {
    throw WeakExcitation(fmt::format(
        "The fit fails when {} of the {} groups of data are left out in turn, so no error bar can be given.",
        estimation.groups - std::ssize(replicates), estimation.groups));
  }
  Learned& learned = gains.learned;
  const std::optional<Holding> holding = fit.estimates.about_operating_point
                                             ? hold_at_operating_point(statistics, fit, replicates)
                                             : std::nullopt;
  static_cast<Estimates&>(learned) = fit.estimates;
  learned.standard_error = standard_errors(replicates, widening);
  allow_for_bias_of_squares(learned.Lambda, estimation.squares_in_lambda, learned.standard_error.Lambda);
  if (holding) add_operating_point(learned, *holding, widening);
  learned.estimator = estimator;
  learned.paths = statistics.sums.paths;
  learned.history = fit.history;
  learned.verdict.excitation_condition = estimation.condition;
  if (task.with_mean_field) add_mean_field(learned, statistics, task, fit, replicates);
  learned.mean_field.standard_error *= widening;
  learned.mean_field.spread_error *= widening;
  if (learned.discrete) {
    fill_in_steps(learned.schedule);
    fill_in_steps(learned.standard_error.schedule);
  }
  gains.dynamics = std::move(fit.dynamics);
  for (Fit& one : replicates) gains.replicates.push_back(std::move(one.dynamics));
  gains.groups = estimation.groups;
  gains.step = estimation.step;
  gains.open_noise = estimation.open_noise;
  gains.solver_warnings = fit.warnings;
  return gains;
}

}  // namespace

GainFit fit_gains(Estimator estimator, const Estimate& estimate, const Statistics& statistics,
                  const LearningTask& task, const std::vector<Matrix>& drift_errors) {
  try {
    const Estimation estimation = estimate(statistics, task);
    require_groups(estimation, estimator, statistics.experiment);
    return with_errors(with_drift_errors(estimation, drift_errors, statistics, task),
                       widening_for(estimation.groups, statistics.experiment), estimator, statistics, task);
  } catch (const WeakExcitation& error) {
    return {.failure = error.what(), .needs_excitation = true};
  } catch (const InsufficientData& error) {
    return {.failure = error.what()};
  }
}

}  // namespace mflq
