#pragma once

#include "engine/model/dynamics.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// An agent's dynamics from a regression's drift and diffusion, which are in the pilot's coordinates. The
/// common noise lacks the term that is quadratic in the agent's deviation from the average, because the
/// policy for infinitely many agents does not depend on it.
Dynamics fitted_dynamics(const Experiment& experiment, const Pilot& pilot, const Matrix& drift,
                         const Matrix& diffusion);

}  // namespace mflq
