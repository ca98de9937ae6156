#include "algorithms/learning/learner.h"

#include "algorithms/learning/choice.h"
#include "algorithms/learning/gain_fit.h"
#include "algorithms/recording/dependent_columns.h"

namespace mflq {
namespace {

RecordingOutcome learn_clean(const CleanRecording& clean, const LearningTask& task) {
  // Choose: the estimator, the delay and the noise.
  const ChosenModel model = with_remarks(cleaning_warnings(clean), [&] { return choose_model(clean, task); });
  const RecordingFit& fit = model.fit;
  // Fit: the gains and their errors.
  std::vector<Matrix> drift_errors;
  if (const Matrix& error = fit.tracked.delay.drift_error; error.size() > 0) drift_errors.push_back(error);
  GainFit gains = fit_gains(fit.estimator, fit.estimate, fit.statistics, task, drift_errors);
  // Examine: tests and predictions, as numbers.
  const Evidence evidence =
      examine_samples(examine(std::move(gains), fit.statistics, task.objective, task.learning), clean,
                      fit.tracked, model.terms, task.observes_average, task.stages);
  // Judge: doubts and notes, or a refusal.
  return judge_recording(evidence, clean, model.reasons);
}

}  // namespace

Learned learn_gains(const Statistics& statistics, const LearningTask& task) {
  // A simulation gives only sums, so there is nothing to clean, and no delay or noise channels to choose.
  const Estimator estimator = estimator_for_sums(task.learning);
  GainFit gains = fit_gains(estimator, estimator_method(estimator).estimate, statistics, task);
  return judge(examine(std::move(gains), statistics, task.objective, task.learning));
}

RecordingOutcome learn_recording(const SurveyedRecording& raw, const LearningTask& task) {
  // Prepare: set aside spikes and the repeats of stale signals.
  const CleanRecording clean = prepare_recording(raw, task.stages("looking for spikes", 0));
  try {
    return learn_clean(clean, task);
  } catch (const InsufficientData&) {
    // Dependent columns defeat every fit and every test, whose own complaints would then mislead. They are
    // sought only now, because the states of an unstable plant can be as nearly proportional and still be
    // learned from.
    if (const auto cause = find_dependent_column(clean, task.monitor.quiet())) throw InsufficientData(*cause);
    throw;
  }
}

}  // namespace mflq
