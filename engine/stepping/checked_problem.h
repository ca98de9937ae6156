#pragma once

#include "engine/model/validation.h"

namespace mflq {

// Each returns its argument with defaults filled in, or throws InputError naming the key at fault.
Learning checked(Learning learning);
/// For the jobs that learn gains. Throws InputError if a key is set that only `design` takes.
void refuse_design_keys(const Learning& learning);
Problem checked(Problem problem, ProblemUse use = ProblemUse::control);

/// duration / dt, rounded to nearest.
std::int64_t step_count(const Simulation& simulation);

}  // namespace mflq
