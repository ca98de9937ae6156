#pragma once

#include "engine/model/validation.h"

namespace mflq {

// Each returns its argument with defaults filled in, or throws InputError naming the key at fault.
Learning checked(Learning learning);
Problem checked(Problem problem, ProblemUse use = ProblemUse::control);

/// duration / dt, rounded to nearest.
std::int64_t step_count(const Simulation& simulation);

}  // namespace mflq
