#pragma once

#include <mflq/problem.h>

// Each function returns its argument with defaults filled in, or throws InputError naming the key at fault.
namespace mflq {

System checked(System system, ProblemUse use = ProblemUse::control);
Cost checked(Cost cost, Index states, Index inputs);
Initial checked(Initial initial, Index states);

/// In discrete time a horizon counts steps. Throws InputError unless it is a whole number up to a million.
void require_whole_horizon(const Cost& cost);

}  // namespace mflq
