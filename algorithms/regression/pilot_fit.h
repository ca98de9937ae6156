#pragma once

#include <functional>

#include "algorithms/regression/stride_choice.h"

namespace mflq {

/// Fits a pilot in four passes over the same data. `gather` returns that data's learning sums under a given
/// pilot, and `feedback` is the Experiment's gain. Throws InputError if the sums would be too large.
Pilot fit_pilot(const Variables& variables, const Vector& centre, const Matrix& feedback,
                const StrideLimits& limits, const std::function<Vector(const Pilot&)>& gather);

}  // namespace mflq
