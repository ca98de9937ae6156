#pragma once

#include "engine/model/dynamics.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// An agent's dynamics from a regression's drift and diffusion, which are in the pilot's coordinates. Of
/// common noise it holds what the policy of infinitely many agents depends on, which is all but the form on
/// two deviations.
Dynamics fitted_dynamics(const Experiment& experiment, const Pilot& pilot, const Matrix& drift,
                         const Matrix& diffusion);

}  // namespace mflq
