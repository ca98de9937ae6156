#pragma once

#include "engine/statistics/pilot.h"

namespace mflq {

/// What is known about the strides before any data are seen.
struct StrideLimits {
  kernels::Strides longest;
  bool looks_ahead = false;  ///< the noise's instrument takes the probe from the middle of its stride
  bool fixes_drift = false;  ///< the user has chosen longest.drift
  double steps = 0;          ///< in the pilot's data; needed if longest.drift is above 1
  Index probe_reach = 1;     ///< see the function of that name
};

/// The longest stride, up to kLongestStride, over which every input of a probe keeps to its value at the
/// middle well enough to be an instrument. `probe` has a column for each time.
Index probe_reach(const Matrix& probe);

/// The strides of the pilot's first two passes, which measure the variables' sizes and speeds, and fit a
/// rough drift. They need no fit of the noise, so its stride is the longest. The other two numbers are as
/// large as the amount of data allows.
kernels::Strides scouting_strides(const Variables& variables, const StrideLimits& limits);

/// The longest strides that cost next to no accuracy. `sums` were formed under `pilot`, whose w_i must be
/// variable i less its regression on those before it.
kernels::Strides choose_strides(const Pilot& pilot, const Vector& sums, const StrideLimits& limits);

/// The strides of the pilot's last passes, which fit the weights, given those that were chosen for the run.
kernels::Strides fitting_strides(kernels::Strides chosen);

}  // namespace mflq
