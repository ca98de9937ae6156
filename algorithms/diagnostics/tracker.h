#pragma once

#include "algorithms/recording/input_delay.h"
#include "algorithms/recording/scaled_recording.h"
#include "engine/statistics/pilot.h"

namespace mflq {

/// A fitted model run along an excerpt, in scaled units. Matrices have a column for each sample or step.
struct Tracked {
  Matrix state;     ///< the model's estimate of x; NaN where it has none
  Matrix residual;  ///< the next sample minus its prediction; NaN where there is none
  /// The inverse of a residual's variance, up to a factor: one row for all states, or a row for each.
  Matrix weight;
  /// The share of the estimate's error that a sample leaves uncorrected: 1 minus a filter's gain, or 0 for
  /// exact sensors. It has the same rows as `weight`.
  Matrix memory;
};

/// Runs a fitted model along an excerpt. May be called from several threads.
using Tracker = std::function<Tracked(const Excerpt&)>;

/// A drift that was fitted to a recording, with the means to test it, in the scaled units of `recording`.
struct TrackedFit {
  ScaledRecording recording;  ///< with the inputs shifted by the delay
  Matrix F;                   ///< [A B b]
  Tracker track;
  /// Fits the drift again to the steps before index `end` only. Returns nothing if they do not determine it.
  std::function<std::optional<Matrix>(std::int64_t end)> fit_start;
  bool sensors_are_exact = false;  ///< a filter, this fit or a rival, found no sensor noise
  Vector sensor_variance = {};     ///< empty unless this is a filter
  bool converged = true;
  InputDelay delay = {};
  Matrix feedback_bias = {};  ///< see hidden_feedback.h
};

/// A Tracker for exact sensors: the state is the sample, and F's residuals get the pilot's weights 1 / v.
/// The residuals of an agent's own states are those of `tested_states`.
Tracker exact_sensor_tracker(const Matrix& F, const Pilot& pilot, const ScaledRecording& recording);

}  // namespace mflq
