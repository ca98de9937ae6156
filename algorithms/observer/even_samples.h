#pragma once

#include "algorithms/observer/signals.h"

namespace mflq {

/// A sample on an even clock. A few values that are missing, or samples that were lost, are filled in by a
/// straight line. After a longer gap, and at the start of an episode, a new run of samples begins.
struct EvenSample {
  const double* values = nullptr;  ///< of each signal
  const double* gaps = nullptr;    ///< the length of the gap that each value fills; 0 if it was measured
  bool begins_run = false;
};

/// Visits all samples in order, with few of them in memory at a time. If an episode has the input before its
/// first step, a sample at rest under that input comes first.
void for_each_even_sample(const Signals& signals, const Monitor& monitor,
                          const std::function<void(const EvenSample&)>& visit);

/// What one pass over those samples shows.
struct RunSurvey {
  std::int64_t samples = 0;
  std::int64_t runs = 0;
  std::int64_t typical_run = 0;  ///< half of the samples are in runs at least this long
  std::int64_t filled = 0;       ///< values
  /// No run's controls change in its first step, as they would under feedback.
  bool start_with_held_input = true;
  /// The controls change late in the runs about as much as early. In a step test they do not.
  bool is_probed_throughout = true;
  Vector fill_variance;    ///< for each signal, of the error in filling one value
  Vector change_variance;  ///< for each signal, the mean square of its change in one sample
};
RunSurvey survey_runs(const Signals& signals, const Monitor& monitor);

/// The root mean square of the steps' departures from their average, as a share of it. Breaks are left out.
double step_jitter(const Recording& recording, const RecordingSurvey& survey);

}  // namespace mflq
