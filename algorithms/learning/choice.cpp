#include "algorithms/learning/choice.h"

#include <cmath>

#include "algorithms/delay/misalignment.h"
#include "algorithms/learning/filter_search.h"
#include "algorithms/recording/dependent_columns.h"
#include "algorithms/recording/population_averages.h"
#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

/// A lag, such as an actuator's or a missing state's, looks much like a delay. But a delay that only imitates
/// a lag hides the input's first effect, and can even reverse the sign of B.
bool lag_fits_better(const DelayEstimate& estimate) {
  constexpr double kClearAdvantage = 25;
  return estimate.advantage_of_lags > kClearAdvantage;
}

/// Under feedback, a lag's moving averages also help a filter whose noise is not quite right. So a filter's
/// delay is dropped only if the `terms` of its fit show harm as well.
bool is_harmful(const DelayEstimate& estimate, const TermTests& terms) {
  return lacks_state(terms) || is_far_from_linear(terms) ||
         (estimate.reverses_input && share_explained_by_past(terms) > 0);
}

/// No delay, with an error that reaches to the one that was dropped.
InputDelay instead_of(const DelayEstimate& estimate) { return {0, estimate.delay.samples}; }

/// A fitted model that may yet lose to another.
struct Contender {
  RecordingFit fit;
  Reasons reasons;
};

/// Fits the candidates for one recording. Refers to its arguments.
class Chooser {
 public:
  Chooser(const CleanRecording& clean, const LearningTask& task) : clean_(clean), task_(task) {
    rough_.delay.samples = static_cast<double>(task.learning.delay.value_or(0));
    if (task.learning.delay) return;
    const Monitor quiet = task.stages("finding the delay", 0).quiet();
    delays_ = find_delay_candidates({clean, task.learning.offset}, quiet);
    rough_ = estimate_delay_by_regression({with_averages(clean, task.learning, quiet), task.learning.offset},
                                          *delays_, task.stages);
  }

  /// The fit for exact sensors, with the delay that the regression found.
  [[nodiscard]] Contender by_sums(Estimator estimator) const {
    // The paper's estimator fits no drift from which the shift of the states could be taken out again.
    const InputDelay whole{std::round(rough_.delay.samples), rough_.delay.error};
    return fit({estimator, estimator == Estimator::least_squares ? whole : rough_.delay}, {});
  }

  /// Sensor noise looks like a lag to a regression, so this waits until that has been ruled out.
  [[nodiscard]] Contender unless_lag(Contender exact) const {
    if (!lag_fits_better(rough_)) return exact;
    return fit({exact.fit.estimator, instead_of(rough_)}, {.dropped_delay = true});
  }

  [[nodiscard]] Contender by_filter() const {
    Reasons reasons;
    const bool seeks_delay = delays_ && clean_.held;
    // Sensor noise biases the regression's delay, but it is near enough to start from.
    const bool starts_there = !delays_ || (seeks_delay && rough_.delay.samples > 0);
    FilterSearch search(clean_, task_, starts_there ? rough_.delay : InputDelay{});
    // Channels are slow to fit, so the delay is first sought without them, and then checked with one.
    DelayEstimate estimate = seeks_delay ? search.settle_delay(*delays_) : DelayEstimate{};
    TermTests terms;
    for (bool is_first = true; search.add_channel(); is_first = false) {
      terms = test_omitted_terms(search.tracked(), task_.stages);
      // Under a gross misfit the result is doubtful already, and more channels would only take time.
      if (lacks_state(terms) || is_far_from_linear(terms)) break;
      if (is_first && seeks_delay) estimate = search.settle_delay(*delays_);
    }
    // Channels imitate a missing state too, and then give little weight to the transients that tell most
    // about the drift.
    reasons.dropped_delay = lag_fits_better(estimate) && is_harmful(estimate, terms);
    reasons.dropped_channels = reasons.dropped_delay || lacks_state(terms);
    if (reasons.dropped_channels)
      search.start_at(reasons.dropped_delay ? instead_of(estimate) : search.structure().delay);
    return fit(search.structure(), reasons);
  }

  [[nodiscard]] Contender by(Estimator estimator) const {
    return estimator == Estimator::filter ? by_filter() : unless_lag(by_sums(estimator));
  }

  /// Prefers the instrumental estimator, which is faster and, for exact sensors, more accurate. Takes the
  /// filter if a signal is stale, the instrumental fit fails, or the sensors prove noisy.
  [[nodiscard]] Contender automatically() const {
    using enum Reasons::ForEstimator;
    const auto because = [](Reasons::ForEstimator reason, Contender candidate) {
      candidate.reasons.estimator = reason;
      return candidate;
    };
    const Recording& recording = clean_.recording;
    if (!recording.has_paper_dynamics()) return by(Estimator::instrumental);
    if (!filter_can_take(recording.states, recording.inputs))
      return because(too_large_for_filter, by(Estimator::instrumental));
    if (clean_.has_stale_states()) return because(stale_signal, by_filter());
    std::optional<Contender> exact;
    try {
      exact = by_sums(Estimator::instrumental);
    } catch (const InsufficientData&) {
      return because(few_whole_steps, by_filter());
    }
    const LagOneCorrelation correlation = lag_one_correlation(exact->fit.statistics);
    const std::optional<Index> state = state_with_sensor_noise(correlation);
    if (state) {
      // Only the finished fit tells whether the sensors are exact: until its last channel is in, the filter
      // may take that channel's noise for the sensors', or the reverse.
      Contender filtered = by_filter();
      std::tie(filtered.reasons.noisy_state, filtered.reasons.correlation) =
          std::pair(*state, correlation.value(*state));
      if (!filtered.fit.tracked.sensors_are_exact) return because(sensor_noise, std::move(filtered));
    }
    exact = unless_lag(std::move(*exact));
    exact->fit.tracked.sensors_are_exact = state.has_value();
    return because(state ? filter_finds_none : no_sensor_noise, std::move(*exact));
  }

 private:
  [[nodiscard]] Contender fit(const Structure& structure, Reasons reasons) const {
    RecordingFit fitted = estimator_method(structure.estimator).fit_recording(clean_, structure, task_);
    fitted.tracked.delay = structure.delay;
    if (structure.estimator != Estimator::least_squares && !clean_.recording.discrete) {
      const Misalignment inexact = misalignment_of(fitted.tracked, task_.monitor.quiet());
      if (inexact.drift_error.size() > 0) fitted.drift_errors.push_back(inexact.drift_error);
      if (delays_) fitted.tracked.delay.error = std::hypot(structure.delay.error, inexact.samples / 2);
    }
    reasons.channels = fitted.channels;
    return {std::move(fitted), reasons};
  }

  const CleanRecording& clean_;
  const LearningTask& task_;
  std::optional<DelayCandidates> delays_;  // nothing if the delay is given
  DelayEstimate rough_;                    // by regression
};

}  // namespace

ChosenModel choose_model(const CleanRecording& clean, const LearningTask& task) {
  if (task.learning.offset || task.learning.start_at_rest) require_variation(clean, task.learning);
  const Chooser chooser(clean, task);
  const Estimator estimator = task.learning.estimator;
  Contender chosen = estimator == Estimator::automatic ? chooser.automatically() : chooser.by(estimator);
  TermTests terms = test_omitted_terms(chosen.fit.tracked, task.stages);
  return {std::move(chosen.fit), std::move(terms), chosen.reasons};
}

}  // namespace mflq
