#pragma once

#include "engine/model/dynamics.h"

namespace mflq {

/// Whether E|x|^2 exp(-discount t) decays when u = -Kx is computed once a `step`, held, and acts `delay`
/// steps later.
bool is_stable_when_sampled(const Dynamics& dynamics, const Matrix& K, double step, Index delay,
                            double discount);

}  // namespace mflq
