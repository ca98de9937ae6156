#pragma once

#include "algorithms/riccati/gain_equations.h"
#include "algorithms/riccati/riccati_pair.h"

namespace mflq {

/// solve_gain_equations for a finite horizon. The solution's `residual` is the estimated error of its gains.
GainEquations solve_for_schedule(const Dynamics& model, const Objective& objective, const Arrangement& agents,
                                 const Monitor& monitor);

/// Gives a schedule in discrete time an entry for every step, as results.h promises up to 100,000 steps. Each
/// missing step gets the entry before it.
void fill_in_steps(Schedule& schedule);

}  // namespace mflq
