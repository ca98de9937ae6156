#pragma once

#include "engine/statistics/statistics.h"

namespace mflq::testing {

/// The moments of the differential equation itself at every step, by Runge-Kutta on its moment equations with
/// the probe's true sinusoids. It shares no code with the engine's schemes.
Moments exact_moments(const Problem& problem, int substeps = 2);

}  // namespace mflq::testing
