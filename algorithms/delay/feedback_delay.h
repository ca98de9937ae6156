#pragma once

#include "algorithms/filter/likelihood.h"

namespace mflq {

/// A bound on the delay, in samples, that feedback can imitate in a log with noisy sensors.
///
/// A controller that sees the state better than the log does answers a disturbance before the filter has
/// noticed it. The state then seems to move against each change of the input at first, just as it lags behind
/// one under a delay. For one state with the process noise variance q in a step, the apparent delay is
/// K q / (B var(du)), where du is the input's change in a step. A probe adds to var(du), and so lowers it.
/// K is the gain on what the log does not show; see hidden_feedback.h. The recording's inputs have been
/// delayed by `shift`.
double feedback_delay(const ScaledRecording& recording, const SensorModel& model,
                      const FilterSetting& setting, Index shift, const Monitor& monitor);

}  // namespace mflq
