#pragma once

#include "engine/model/dynamics.h"

namespace mflq {

/// Whether E|x|^2 exp(-discount t) decays under a digital controller, which computes u = -Kx every `step`
/// units of time, applies it `delay` steps later, and holds it for one step.
bool is_stable_when_sampled(const Dynamics& dynamics, const Matrix& K, double step, Index delay,
                            double discount);

}  // namespace mflq
