#pragma once

#include "algorithms/delay/delay_estimate.h"
#include "algorithms/learning/estimator.h"

namespace mflq {

/// Rough fits of a filter to part of a log, which settle its delay and its noise channels.
class FilterSearch {
 public:
  /// Fits a filter without channels. Throws InputError if the filter cannot take the log, and
  /// InsufficientData if it breaks down. Refers to `logged` and `task`.
  FilterSearch(const SurveyedRecording& logged, const LearningTask& task, const InputDelay& delay);

  /// Moves to the delay that fits best, in a few rounds.
  DelayEstimate settle_delay(const DelayCandidates& candidates);
  /// Starts again at this delay, without channels.
  void start_at(const InputDelay& delay);
  /// Tries one more noise channel, and returns whether it was kept. The first is kept even if it fits no
  /// better.
  bool add_channel();

  [[nodiscard]] TrackedFit tracked() const;
  [[nodiscard]] Structure structure() const {
    return {Estimator::filter, delay_, {best_.model, setting_, plan_.least_sensor}};
  }

 private:
  [[nodiscard]] DelayEstimate estimate_from_here(const DelayCandidates& candidates) const;
  void align(const InputDelay& delay);
  void refine(const SensorModel& start);

  const SurveyedRecording& logged_;
  const LearningTask& task_;
  Monitor quiet_;
  InputDelay delay_;
  ScaledRecording some_;
  FilterSetting setting_;
  ScoringPlan plan_{};
  ScoredModel best_;
};

}  // namespace mflq
