#pragma once

#include <functional>

#include "engine/statistics/pilot.h"

namespace mflq {

struct StrideLimits {
  kernels::Strides longest;
  bool looks_ahead;  ///< the probe is known ahead, so instruments take it from a stride's middle
};

/// Fits a pilot in four passes over the same data. `gather` returns that data's learning sums under a given
/// pilot, and `feedback` is the Experiment's gain. Throws InputError if the sums would be too large.
Pilot fit_pilot(const Variables& variables, const Vector& centre, const Matrix& feedback,
                const StrideLimits& limits, const std::function<Vector(const Pilot&)>& gather);

}  // namespace mflq
