#pragma once

#include "algorithms/delay/candidates.h"
#include "algorithms/delay/delay_misfit.h"
#include "algorithms/recording/input_delay.h"

namespace mflq {

/// What a log shows of its delay.
struct DelayEstimate {
  InputDelay delay;   ///< zero unless the data clearly prefer another
  Matrix drift = {};  ///< [A B b] at that delay, in scaled units
  /// By how much the misfit is lower if the input has no delay, but also acts through lags. It is in units in
  /// which chance moves it by about 1, and allows for the lags' further parameters.
  double advantage_of_lags = 0;
  double hint = 0;  ///< if no delay is accepted: one of a sample or more that fits a little better, or 0
  bool reverses_input = false;  ///< B points the other way than it does without a delay
};

/// `feedback_delay` is the delay, in samples, that feedback could imitate in this log; see feedback_delay.h.
DelayEstimate estimate_delay(const DelayMisfit& misfit, const ScaledRecording& recording,
                             const DelayCandidates& candidates, double feedback_delay = 0);

/// The estimate for exact sensors.
DelayEstimate estimate_delay_by_regression(const ScaledRecording& recording,
                                           const DelayCandidates& candidates, const StageMonitors& stages);

}  // namespace mflq
