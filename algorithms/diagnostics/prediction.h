#pragma once

#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// The share of a recording's steps, from its start, that the model behind a prediction is fitted to.
constexpr double kFittedShare = 0.7;

/// A prediction, and the state that it misses by far more than the noise of single steps explains, if there
/// is one.
struct PredictionCheck {
  Prediction prediction;
  std::optional<Index> missed_state;
  double excess = 0;  ///< that state's error over what the noise explains
};

/// Simulates the scaled drift F, which was fitted to the steps before index `first`, over the rest.
PredictionCheck check_prediction(const ScaledRecording& recording, std::int64_t first, const Matrix& F,
                                 const Tracker& track, const Monitor& monitor);

}  // namespace mflq
