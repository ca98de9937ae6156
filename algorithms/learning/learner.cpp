#include "algorithms/learning/learner.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <oneapi/tbb/parallel_for.h>

#include "algorithms/riccati/estimates.h"
#include "algorithms/riccati/lyapunov.h"
#include "algorithms/verdict/advice.h"
#include "algorithms/verdict/residual_correlation.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/first_error.h"

namespace mflq {
namespace {

constexpr Index kFewestGroups = 4;

struct Replicate {
  Estimates estimates;
  double margin = 0;  ///< of the gain learned from all the data
  Matrix mean_field;
};

/// The size of K's standard error relative to K, with each state and input measured by its spread in the
/// data.
double relative_gain_error(const Statistics& statistics, const Learned& learned) {
  const Vector spread =
      (statistics.pilot ? inverse(statistics.pilot->basis) : statistics.frame.reference).rowwise().norm();
  const Vector of_states = spread.head(learned.K.cols());
  const Vector of_inputs =
      spread.tail(learned.K.rows()).unaryExpr([](double size) { return size > 0 ? 1 / size : 1; });
  const auto size = [&](const Matrix& gain) {
    return (of_inputs.asDiagonal() * gain * of_states.asDiagonal()).norm();
  };
  return size(learned.K) > 0 ? size(learned.standard_error.K) / size(learned.K) : 0;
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
      attempts[group] = {fit.estimates, mean_square_margin(fit.dynamics, estimation.fit.estimates.K),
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
  const EstimatorMethod& method = estimator_method(task.learning.estimator);
  const bool from_moments = method.input == EstimatorInput::moments;
  const Estimation estimation = method.estimate(statistics, task);
  if (estimation.groups < kFewestGroups) {
    throw InsufficientData(fmt::format(
        "The data fill only {} of the groups that give the error bars, and {} are needed. Use more paths{}.",
        estimation.groups, kFewestGroups,
        from_moments ? ", or the instrumental estimator" : " or longer ones"));
  }
  const Fit& fit = estimation.fit;
  const Vector time = mean_field_times(statistics);
  const std::vector<Replicate> replicates = replicate(estimation, time, task);
  const Index count = std::ssize(replicates);
  if (count < std::max(kFewestGroups, estimation.groups / 2)) {
    throw InsufficientData(
        fmt::format("The fit fails when {} of the {} groups of data are left out in turn, so no error bar "
                    "can be given. {}",
                    estimation.groups - count, estimation.groups, excitation_advice(statistics)));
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
      estimation.condition, mean_square_margin(fit.dynamics, learned.K),
      jackknife_error(count, [&](Index i) { return Matrix::Constant(1, 1, replicates[i].margin); })(0, 0),
      check_residuals(statistics).correlation};

  const double gain_error = relative_gain_error(statistics, learned);
  const Warnings doubts = judge({statistics, task.objective, learned, fit.dynamics, from_moments,
                                 estimation.step, gain_error, estimation.groups, estimation.groups - count});
  const Verdict& verdict = learned.verdict;
  if (!(gain_error < method.hopeless_gain_error) ||
      verdict.stability_margin + task.objective.discount < -2 * verdict.stability_margin_error) {
    throw InsufficientData("The data excite the system too little to support a gain." + as_sentences(doubts));
  }
  warn(learned, doubts);
  return learned;
}

}  // namespace

Learned learn_gains(const Statistics& statistics, const LearningTask& task) {
  try {
    return learn_with_errors(statistics, task);
  } catch (const InsufficientData& error) {
    const Complaint misfit = check_residuals(statistics).complaint;
    if (!misfit || std::string_view(error.what()).find(*misfit) != std::string_view::npos) throw;
    throw InsufficientData(fmt::format("{} {}", error.what(), *misfit));
  }
}

}  // namespace mflq
