#pragma once

#include "algorithms/recording/scaled_recording.h"
#include "engine/statistics/pilot.h"

namespace mflq {

/// What a fitted model makes of an excerpt, in scaled units.
struct Tracked {
  Matrix state;     ///< its estimate at each sample; NaN where it has none
  Matrix residual;  ///< of each step; NaN where there is none
  /// The inverse of a residual's variance, up to a factor: one row for all states, or a row for each.
  Matrix weight;
  /// Likewise, the share of the estimate's error at the start of a step that the sample there left in it.
  Matrix memory;
};

/// May be called from several threads.
using Tracker = std::function<Tracked(const Excerpt&)>;

/// For exact sensors: the residuals of the scaled drift F, under a pilot's weights.
Tracker exact_sensor_tracker(const Matrix& F, const Pilot& pilot, const ScaledRecording& recording);

}  // namespace mflq
