#include "algorithms/learning/choice.h"

#include <fmt/format.h>

#include "algorithms/learning/delay_search.h"
#include "algorithms/learning/filter_search.h"
#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

/// An offset cannot be told from the effect of a variable that never changes.
void require_variation(const CleanRecording& clean) {
  const Index n = clean.recording.states;
  for (Index i = 0; i < clean.survey.mean.size(); ++i) {
    const double value = clean.survey.least(i);
    if (clean.survey.greatest(i) != value) continue;
    if (i < n) {
      throw InsufficientData(
          fmt::format("Too little excitation: state {} is {:g} throughout. Check its sensor and its column, "
                      "or leave it out.",
                      i + 1, value));
    }
    throw InsufficientData(
        fmt::format("Too little excitation: input {} is {:g} throughout, so its effect cannot be told from "
                    "an offset. Record a change of that input, or {}.",
                    i - n + 1, value,
                    value != 0 ? "set learning.offset = false if the plant is known to rest at x = 0, u = 0"
                               : "leave it out"));
  }
}

/// Finds the delay and, for the filter, the noise channels, and then fits the recording with this estimator.
RecordingFit fit_with(Estimator estimator, const CleanRecording& clean, const LearningTask& task,
                      bool with_channels = true) {
  Structure structure{estimator, task.learning.delay.value_or(0)};
  if (estimator == Estimator::filter) {
    structure = search_filter_structure(clean, task.learning, with_channels, task.stages);
  } else if (!task.learning.delay) {
    structure.delay = find_delay_by_regression(
        {clean, task.learning.offset},
        task.stages("finding the delay", static_cast<double>(clean.survey.transitions)));
  }
  return estimator_method(estimator).fit_recording(clean, structure, task);
}

/// Prefers the instrumental estimator, which is faster and, for exact sensors, more accurate. Takes the
/// filter if a signal is stale, the instrumental fit fails, or the sensors prove noisy.
RecordingFit choose_estimator(const CleanRecording& clean, const LearningTask& task, Reasons& reasons) {
  using enum Reasons::ForEstimator;
  const Recording& recording = clean.recording;
  if (task.learning.estimator != Estimator::automatic) return fit_with(task.learning.estimator, clean, task);
  if (!recording.has_paper_dynamics()) return fit_with(Estimator::instrumental, clean, task);
  const bool may_filter = filter_can_take(recording.states, recording.inputs);
  reasons.estimator = stale_signal;
  if (may_filter && clean.has_stale_states()) return fit_with(Estimator::filter, clean, task);
  std::optional<RecordingFit> by_sums;
  try {
    by_sums = fit_with(Estimator::instrumental, clean, task);
  } catch (const InsufficientData&) {
    if (!may_filter) throw;
    reasons.estimator = few_whole_steps;
    return fit_with(Estimator::filter, clean, task);
  }
  const LagOneCorrelation correlation = lag_one_correlation(by_sums->statistics);
  const std::optional<Index> state = state_with_sensor_noise(correlation);
  reasons.estimator = state ? too_large_for_filter : no_sensor_noise;
  if (state)
    std::tie(reasons.noisy_state, reasons.correlation) = std::pair(*state, correlation.value(*state));
  if (!state || !may_filter) return *by_sums;

  // Only the finished fit tells whether the sensors are exact: until its last channel is in, the filter may
  // take that channel's noise for the sensors', or the reverse.
  const RecordingFit filtered = fit_with(Estimator::filter, clean, task);
  const bool are_exact = by_sums->tracked.sensors_are_exact = filtered.tracked.sensors_are_exact;
  reasons.estimator = are_exact ? filter_finds_none : sensor_noise;
  return are_exact ? *by_sums : filtered;
}

}  // namespace

ChosenModel choose_model(const CleanRecording& clean, const LearningTask& task) {
  // A state is taken to be missing if past values explain this share of some state's residual variance.
  constexpr double kGrossLag = 0.05;
  if (task.learning.offset) require_variation(clean);
  Reasons reasons;
  RecordingFit fit = choose_estimator(clean, task, reasons);
  TermTests terms = test_omitted_terms(fit.tracked, task.stages);
  // A delay and noise channels both imitate a missing state, and the channels then give little weight to the
  // very transients that tell most about the drift. So neither is kept.
  const bool lacks_state = share_explained_by_past(terms) >= kGrossLag;
  reasons.dropped_delay = lacks_state && is_found_delay(fit.tracked.delay, task.learning);
  reasons.dropped_channels = lacks_state && fit.estimator == Estimator::filter;
  if (reasons.dropped_delay || reasons.dropped_channels) {
    LearningTask simpler = task;
    simpler.learning.delay = reasons.dropped_delay ? 0 : fit.tracked.delay;
    fit = fit_with(fit.estimator, clean, simpler, false);
    terms = test_omitted_terms(fit.tracked, task.stages);
  }
  reasons.channels = fit.channels;
  return {std::move(fit), std::move(terms), reasons};
}

}  // namespace mflq
