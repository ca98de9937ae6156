#include "algorithms/learning/learner.h"

#include "algorithms/learning/choice.h"
#include "algorithms/learning/gain_fit.h"
#include "algorithms/recording/dependent_columns.h"
#include "algorithms/recording/rest_start.h"

namespace mflq {
namespace {

/// The errors of the drift that every group of the jackknife shares.
std::vector<Matrix> shared_drift_errors(const RecordingFit& whole, const LearningTask& task) {
  const TrackedFit& fit = whole.tracked;
  std::vector<Matrix> errors = whole.drift_errors;
  if (fit.recording.source().recording.rest.size() > 0) {
    std::ranges::copy(rest_reading_errors(fit.recording, fit.F, fit.sensor_variance, task.monitor.quiet()),
                      std::back_inserter(errors));
  }
  if (fit.delay.drift_error.size() > 0) errors.push_back(fit.delay.drift_error);
  return errors;
}

RecordingOutcome learn_clean(const CleanRecording& clean, const LearningTask& task) {
  // Choose: the estimator, the delay and the noise.
  const ChosenModel model = with_remarks(cleaning_warnings(clean), [&] { return choose_model(clean, task); });
  const RecordingFit& fit = model.fit;
  // Fit: the gains and their errors.
  GainFit gains =
      fit_gains(fit.estimator, fit.estimate, fit.statistics, task, shared_drift_errors(fit, task));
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

RecordingOutcome learn_recording(const SurveyedRecording& raw, LearningTask task) {
  // Prepare: set aside spikes and the repeats of stale signals.
  CleanRecording clean = prepare_recording(raw, task.stages("looking for spikes", 0));
  if (task.learning.start_at_rest) {
    clean = starting_at_rest(std::move(clean), raw.recording, task.learning, task.monitor.quiet());
    task.learning.offset = clean.recording.rest.size() == 0;  // otherwise it follows from the rest point
  }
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
