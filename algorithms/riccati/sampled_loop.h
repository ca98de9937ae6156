#pragma once

#include <mflq/results.h>

#include "engine/model/dynamics.h"

namespace mflq {

/// Whether E|x|^2 exp(-discount t) decays under a digital controller, which computes u = -Kx every `step`
/// units of time, applies it `delay` steps later, and holds it for one step. If the delay is not whole, the
/// step in which the input changes is taken under its average input.
bool is_stable_when_sampled(const Dynamics& dynamics, const Matrix& K, double step, double delay,
                            double discount);

/// The same for the policy u = -Kx - Ks xbar. If xbar is the `observed` average of the population, and not
/// computed ahead, then that average is under the feedback K + Ks, and its loop must be stable too.
bool is_policy_stable_when_sampled(const Dynamics& dynamics, const Gains& gains, bool observed, double step,
                                   double delay, double discount);

}  // namespace mflq
