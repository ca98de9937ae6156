#pragma once

#include <mflq/problem.h>

// Each function returns its argument with defaults filled in, or throws InputError naming the key at fault.
namespace mflq {

System checked(System system, ProblemUse use = ProblemUse::control);
Cost checked(Cost cost, Index states, Index inputs);
Initial checked(Initial initial, Index states);

/// For a cost in discrete time.
void require_whole_horizon(const Cost& cost);

}  // namespace mflq
