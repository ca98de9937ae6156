#include "algorithms/learning/learner.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <oneapi/tbb/parallel_for.h>

#include "algorithms/learning/fitted_gains.h"
#include "algorithms/learning/identified_mean_field.h"
#include "algorithms/learning/operating_point.h"
#include "algorithms/learning/replicates.h"
#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/sampled_loop.h"
#include "algorithms/verdict/advice.h"
#include "algorithms/verdict/finding.h"
#include "engine/statistics/jackknife.h"

namespace mflq {
namespace {

constexpr Index kFewestGroups = 4;

/// The rate at which the agents settle under these gains and, if they feel their average, at which that does.
double stability_margin(const Dynamics& dynamics, const Gains& gains) {
  const double margin = mean_square_margin(dynamics, gains.K);
  return dynamics.interacts()
             ? std::min(margin, mean_square_margin(mean_dynamics(dynamics, gains.K), gains.Ks))
             : margin;
}

double margin_error(std::span<const Fit> replicates, const Gains& gains) {
  Vector margins(replicates.size());
  tbb::parallel_for(Index{0}, margins.size(),
                    [&](Index i) { margins(i) = stability_margin(replicates[i].dynamics, gains); });
  return jackknife_error(margins.size(), [&](Index i) { return Matrix::Constant(1, 1, margins(i)); })(0, 0);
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
  Fit fit = estimation.fit;
  std::vector<Fit> replicates = replicate(estimation, task.monitor);
  const Index count = std::ssize(replicates);
  if (count < std::max(kFewestGroups, estimation.groups / 2)) {
    throw InsufficientData(
        fmt::format("The fit fails when {} of the {} groups of data are left out in turn, so no error bar "
                    "can be given. {}",
                    estimation.groups - count, estimation.groups, excitation_advice(statistics)));
  }

  Learned learned;
  if (fit.estimates.about_operating_point) {
    learned.operating_point = find_operating_point(statistics, fit.estimates, standard_errors(replicates));
    hold_at(learned.operating_point, fit.estimates);
    for (Fit& one : replicates) hold_at(learned.operating_point, one.estimates);
  }
  static_cast<Estimates&>(learned) = fit.estimates;
  learned.standard_error = standard_errors(replicates);
  learned.estimator = estimator;
  learned.paths = statistics.sums.paths;
  learned.history = fit.history;
  if (task.with_mean_field) add_mean_field(learned, statistics, task, fit, replicates);
  learned.verdict = {estimation.condition, stability_margin(fit.dynamics, learned),
                     margin_error(replicates, learned), data.correlation.value};

  if (data.checks != nullptr) {
    RecordingFindings& found = learned.recording.emplace(data.checks->findings);
    found.stable_when_sampled =
        is_stable_when_sampled(fit.dynamics, learned.K, statistics.experiment.step,
                               std::max<Index>(0, found.delay), task.objective.discount);
    if (method.input == EstimatorInput::samples)
      learned.verdict.residual_correlation = found.residual_autocorrelation.col(0);
  }

  const double gain_error = relative_gain_size(learned.standard_error, learned, statistics, task.objective);
  const Warnings doubts =
      judge_gains({data, task.objective, task.learning, learned, fit.dynamics, from_moments, estimation.step,
                   gain_error, estimation.open_gain_error, estimation.groups, estimation.groups - count},
                  advise);
  const Verdict& verdict = learned.verdict;
  if (!(gain_error < method.hopeless_gain_error) ||
      (!task.objective.horizon &&
       verdict.stability_margin + task.objective.discount < -2 * verdict.stability_margin_error)) {
    throw InsufficientData("The data excite the system too little to support a gain." + as_sentences(doubts));
  }
  warn(learned, doubts);
  warn(learned, fit.warnings);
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
    const bool lacks_probe = data.checks != nullptr && !data.checks->has_probe();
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
