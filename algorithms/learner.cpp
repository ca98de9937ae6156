#include "algorithms/learner.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <oneapi/tbb/parallel_for.h>

#include "algorithms/diagnostics.h"
#include "algorithms/estimates.h"
#include "algorithms/estimator.h"
#include "algorithms/lyapunov.h"
#include "algorithms/two_stages.h"
#include "engine/first_error.h"

namespace mflq {
namespace {

constexpr Index kFewestGroups = 4;
constexpr double kHopelessGainError = 0.5;

struct Replicate {
  Estimates estimates;
  double margin = 0;  ///< of the gain learned from all the data
  Matrix mean_field;
};

Estimation estimate(const Statistics& statistics, const LearningTask& task) {
  if (task.learning.estimator == Estimator::instrumental) return estimate_instrumental(statistics, task.cost);
  if (task.moments != nullptr)
    return estimate_least_squares(statistics, *task.moments, task.cost, task.learning);
  return estimate_least_squares(statistics, sample_moments(statistics.frame, statistics.sums), task.cost,
                                task.learning);
}

Matrix identified_mean_field(const Fit& fit, const Vector& time, const LearningTask& task) {
  if (!task.with_mean_field) return {};
  const double spacing = time.size() > 1 ? time(1) - time(0) : 0;
  return linear_flow(mean_field_drift(fit.estimates), task.initial_mean.value_or(fit.initial_mean), spacing,
                     time.size());
}

/// The stored moments' times, or a grid of the data's own step where they have only one.
Vector mean_field_times(const Statistics& statistics) {
  constexpr Index kTimes = 1001;
  if (statistics.frame.time.size() > 1) return statistics.frame.time;
  return Vector::LinSpaced(kTimes, 0, (kTimes - 1) * statistics.experiment.step);
}

std::vector<Replicate> replicate(const Estimation& estimation, const Vector& time, const LearningTask& task) {
  std::vector<std::optional<Replicate>> attempts(estimation.groups);
  const auto attempt = [&](Index group) {
    task.monitor.throw_if_interrupted();
    try {
      const Fit fit = estimation.refit(group);
      attempts[group] = {fit.estimates, mean_square_margin(fit.model, estimation.fit.estimates.K),
                         identified_mean_field(fit, time, task)};
    } catch (const InsufficientData&) {
      attempts[group].reset();  // counted by the caller
    }
  };
  FirstError failure;
  tbb::parallel_for(Index{0}, estimation.groups,
                    [&](Index group) { failure.guard(group, [&] { attempt(group); }); });
  failure.rethrow();
  std::vector<Replicate> replicates;
  for (std::optional<Replicate>& outcome : attempts) {
    if (outcome) replicates.push_back(std::move(*outcome));
  }
  return replicates;
}

Learned learn_with_errors(const Statistics& statistics, const LearningTask& task) {
  const Estimation estimation = estimate(statistics, task);
  if (estimation.groups < kFewestGroups) {
    throw InsufficientData(fmt::format(
        "The data fill only {} of the groups that give the error bars, and {} are needed. Use more paths{}.",
        estimation.groups, kFewestGroups,
        task.learning.estimator == Estimator::instrumental ? " or longer ones"
                                                           : ", or the instrumental estimator"));
  }
  const Fit& fit = estimation.fit;
  const Vector time = mean_field_times(statistics);
  const std::vector<Replicate> replicates = replicate(estimation, time, task);
  const Index count = std::ssize(replicates);
  const std::string fragile =
      fmt::format("The fit fails when {} of the {} groups of data are left out in turn",
                  estimation.groups - count, estimation.groups);
  if (count < std::max(kFewestGroups, estimation.groups / 2)) {
    throw InsufficientData(
        fmt::format("{}, so no error bar can be given. {}", fragile, excitation_advice(statistics)));
  }

  Learned learned;
  static_cast<Estimates&>(learned) = fit.estimates;
  learned.estimator = task.learning.estimator;
  learned.paths = statistics.sums.paths;
  learned.history = fit.history;
  for (const NamedMatrix<Estimates>& matrix : kEstimateMatrices) {
    learned.standard_error.*matrix.member =
        jackknife_error(count, [&](Index i) { return replicates[i].estimates.*matrix.member; });
  }
  learned.mean_field = {time, identified_mean_field(fit, time, task),
                        jackknife_error(count, [&](Index i) { return replicates[i].mean_field; })};
  learned.verdict = {
      estimation.condition,
      mean_square_margin(fit.model, learned.K),
      jackknife_error(count, [&](Index i) { return Matrix::Constant(1, 1, replicates[i].margin); })(0, 0),
      {}};

  learned.warnings = accuracy_warnings(statistics, learned, fit.model, task.cost.discount);
  if (count < estimation.groups) {
    learned.warnings.push_back(
        fmt::format("{}, so the error bars are too small. {}", fragile, excitation_advice(statistics)));
  }
  const double gain_error = relative_gain_error(statistics, learned);
  const bool hopeless = learned.estimator == Estimator::instrumental && !(gain_error < kHopelessGainError);
  if (hopeless ||
      learned.verdict.stability_margin + task.cost.discount < -2 * learned.verdict.stability_margin_error) {
    throw InsufficientData(fmt::format("The data excite the system too little to support a gain. {}",
                                       fmt::join(learned.warnings, " ")));
  }
  if (is_indefinite(task.cost.Q)) {
    learned.warnings.emplace_back(
        "cost.Q is indefinite. This is the stabilizing solution, which is optimal among stabilizing policies "
        "only.");
  }
  return learned;
}

}  // namespace

Learned learn_gains(const Statistics& statistics, const LearningTask& task) {
  const ResidualCheck residuals = check_residuals(statistics);
  try {
    Learned learned = learn_with_errors(statistics, task);
    learned.verdict.residual_correlation = residuals.correlation;
    if (residuals.warning) learned.warnings.insert(learned.warnings.begin(), *residuals.warning);
    return learned;
  } catch (const InsufficientData& error) {
    if (!residuals.warning) throw;
    throw InsufficientData(fmt::format("{} {}", error.what(), *residuals.warning));
  }
}

}  // namespace mflq
