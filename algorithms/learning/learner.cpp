#include "algorithms/learning/learner.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <oneapi/tbb/parallel_for.h>

#include "algorithms/learning/identified_mean_field.h"
#include "algorithms/riccati/estimates.h"
#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/sampled_loop.h"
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
  Vector initial_mean;
};

std::vector<Replicate> replicate(const Estimation& estimation, const LearningTask& task) {
  std::vector<std::optional<Replicate>> attempts(estimation.groups);
  const auto attempt = [&](Index group) {
    task.monitor.throw_if_interrupted();
    try {
      const Fit fit = estimation.refit(group);
      attempts[group] = {fit.estimates, mean_square_margin(fit.dynamics, estimation.fit.estimates.K),
                         fit.initial_mean};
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

void add_mean_field(Learned& learned, const Statistics& statistics, const LearningTask& task, const Fit& fit,
                    const std::vector<Replicate>& replicates) {
  const Vector time = mean_field_times(statistics, learned);
  const auto curve = [&](const Estimates& estimates, const Vector& sample_start) {
    return identified_mean_field(estimates, learned.operating_point, task.initial_mean.value_or(sample_start),
                                 time);
  };
  std::vector<Matrix> curves(replicates.size());
  tbb::parallel_for(Index{0}, std::ssize(replicates),
                    [&](Index i) { curves[i] = curve(replicates[i].estimates, replicates[i].initial_mean); });
  learned.mean_field = {time, curve(fit.estimates, fit.initial_mean),
                        jackknife_error(std::ssize(curves), [&](Index i) { return curves[i]; })};
}

/// The gains with their standard errors. With `advise`, a doubt comes with the advice on excitation.
Learned learn_with_errors(const DataEvidence& data, Estimator estimator, const Estimation& estimation,
                          const LearningTask& task, bool advise) {
  const Statistics& statistics = data.statistics;
  const EstimatorMethod& method = estimator_method(estimator);
  const bool from_moments = method.input == EstimatorInput::moments;
  if (estimation.groups < kFewestGroups) {
    throw InsufficientData(fmt::format(
        "The data fill only {} of the groups that give the error bars, and {} are needed. Use more paths{}.",
        estimation.groups, kFewestGroups,
        from_moments ? ", or the instrumental estimator" : " or longer ones"));
  }
  const Fit& fit = estimation.fit;

  const std::vector<Replicate> replicates = replicate(estimation, task);
  const Index count = std::ssize(replicates);
  if (count < std::max(kFewestGroups, estimation.groups / 2)) {
    throw InsufficientData(
        fmt::format("The fit fails when {} of the {} groups of data are left out in turn, so no error bar "
                    "can be given. {}",
                    estimation.groups - count, estimation.groups, excitation_advice(statistics)));
  }

  Learned learned;
  static_cast<Estimates&>(learned) = fit.estimates;
  learned.estimator = estimator;
  learned.paths = statistics.sums.paths;
  learned.history = fit.history;
  for (const NamedMatrix<Estimates>& matrix : kEstimateMatrices) {
    learned.standard_error.*matrix.member =
        jackknife_error(count, [&](Index i) { return replicates[i].estimates.*matrix.member; });
  }
  for (const auto member : {&Estimates::offset, &Estimates::sensor_noise})
    learned.standard_error.*member =
        jackknife_error(count, [&](Index i) { return Matrix(replicates[i].estimates.*member); });
  learned.operating_point = find_operating_point(statistics, learned, learned.standard_error);
  if (task.with_mean_field) add_mean_field(learned, statistics, task, fit, replicates);
  learned.verdict = {
      estimation.condition, mean_square_margin(fit.dynamics, learned.K),
      jackknife_error(count, [&](Index i) { return Matrix::Constant(1, 1, replicates[i].margin); })(0, 0),
      check_residuals(statistics).correlation};

  if (data.checks != nullptr) {
    RecordingFindings& found = learned.recording.emplace(data.checks->findings);
    found.stable_when_sampled =
        is_stable_when_sampled(fit.dynamics, learned.K, statistics.experiment.step,
                               std::max<Index>(0, found.delay), task.objective.discount);
    if (method.input == EstimatorInput::samples)
      learned.verdict.residual_correlation = found.residual_autocorrelation.col(0);
  }

  const Vector spread = spread_of(statistics);
  const double size = gain_size(learned.K, spread);
  const double gain_error = size > 0 ? gain_size(learned.standard_error.K, spread) / size : 0;
  const Warnings doubts =
      judge_gains({data, task.objective, task.learning, learned, fit.dynamics, from_moments, estimation.step,
                   gain_error, estimation.open_gain_error, estimation.groups, estimation.groups - count},
                  advise);
  const Verdict& verdict = learned.verdict;
  if (!(gain_error < method.hopeless_gain_error) ||
      verdict.stability_margin + task.objective.discount < -2 * verdict.stability_margin_error) {
    throw InsufficientData("The data excite the system too little to support a gain." + as_sentences(doubts));
  }
  warn(learned, doubts);
  return learned;
}

/// Puts what is wrong with the data before all else, in the warnings or in the refusal.
Learned learn_and_judge(const DataEvidence& data, Estimator estimator, const LearningTask& task,
                        const std::function<Estimation()>& estimate) {
  const Warnings misfits = judge_data(data);
  try {
    Learned learned = learn_with_errors(data, estimator, estimate(), task,
                                        misfits.empty() || !data.statistics.experiment.recorded);
    const Warnings doubts = warnings_of(learned);
    learned.warnings.clear();
    learned.warning_codes.clear();
    warn(learned, misfits);
    warn(learned, doubts);
    return learned;
  } catch (const InsufficientData& error) {
    if (misfits.empty()) throw;
    if (!data.statistics.experiment.recorded) throw InsufficientData(error.what() + as_sentences(misfits));
    // More excitation does not mend a wrong model, and the weaker misfits mostly echo the strongest.
    constexpr std::ptrdiff_t kNamedMisfits = 2;
    const bool lacks_probe = data.checks != nullptr && !data.checks->has_probe;
    std::string failure = error.what();
    const std::string advice = " " + excitation_advice(data.statistics);
    if (const std::size_t at = failure.find(advice); at != std::string::npos)
      failure.erase(at, advice.size());
    throw InsufficientData(fmt::format(
        "{} No gain can be given. {}{}",
        as_sentences({misfits.begin(), misfits.begin() + std::min(kNamedMisfits, std::ssize(misfits))})
            .substr(1),
        failure,
        lacks_probe ? " Within each episode an input is a function of the state, so the log has no probe: "
                      "add one, such as random steps."
                    : ""));
  }
}

}  // namespace

Learned learn_gains(const Statistics& statistics, const LearningTask& task) {
  const Estimator estimator = estimator_for_sums(task.learning);
  return learn_and_judge({statistics, nullptr}, estimator, task,
                         [&] { return estimator_method(estimator).estimate(statistics, task); });
}

Learned learn_gains(const RecordingFit& fit, const RecordingChecks& checks, const LearningTask& task) {
  return learn_and_judge({fit.statistics, &checks}, fit.estimator, task,
                         [&] { return fit.estimate(fit.statistics, task); });
}

}  // namespace mflq
