#pragma once

#include <mflq/problem.h>

#include <string>
#include <vector>

// Each function returns its argument with defaults filled in, or throws InputError naming the key at fault.
namespace mflq {

System checked(System system);
Cost checked(Cost cost, Index states, Index inputs);
Initial checked(Initial initial, Index states);
Learning checked(Learning learning);
Problem checked(Problem problem);

/// duration / dt, rounded to nearest.
std::int64_t step_count(const Simulation& simulation);

}  // namespace mflq
