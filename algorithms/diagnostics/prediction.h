#pragma once

#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// The share of a recording's steps, from its start, that the model behind a prediction is fitted to.
constexpr double kFittedShare = 0.7;

/// How well a drift that was fitted to the start of a recording predicts the rest. A try starts from the
/// data, and then follows the inputs alone for `prediction.horizon` steps.
struct PredictionTest {
  Prediction prediction;  ///< its `fit` is NaN if the start alone does not determine the drift
  /// For each state, the mean over the tries of the final squared error, divided by the variance that the
  /// try's one-step residuals imply for it. Under a right model it is near 1, however noisy the plant.
  Vector error_ratio = {};
  Vector error = {};  ///< the root mean square of each state's error, in units of its spread
  double tries = 0;
  double fitted_steps = 0;
};

PredictionTest test_prediction(const TrackedFit& fit, const StageMonitors& stages);

}  // namespace mflq
