#pragma once

#include "algorithms/filter/scoring.h"

namespace mflq {

/// The most states plus inputs; the work grows as the fifth power of their number.
constexpr Index kMostFilterVariables = 14;

constexpr bool filter_can_take(Index states, Index inputs) {
  return states <= kernels::kMostFilterStates && states + inputs <= kMostFilterVariables;
}

/// A fit that is only compared with others stops once a round lowers the misfit by less than this. For scale,
/// moving one parameter by one standard error from its best value raises the misfit by 1.
constexpr double kRoughTolerance = 1;
constexpr int kMostRoughRounds = 25;

/// A filter whose delay and noise channels are settled, with a rough fit from which the final fit starts.
struct FilterStart {
  SensorModel model;
  FilterSetting setting;
  Vector least_sensor;  ///< floors under the sensors' variances
};

struct FilterFit {
  TrackedFit tracked;
  ScoredModel scored;
};

/// The Kalman quasi-likelihood fit to a whole recording.
FilterFit fit_filter(const ScaledRecording& recording, const FilterStart& start, const StageMonitors& stages);

}  // namespace mflq
