#pragma once

#include <optional>
#include <string>

#include "algorithms/riccati/gain_equations.h"

namespace mflq {

/// The cause and remedy of a failure peculiar to the general model. Nothing for those of the paper's problem.
std::optional<std::string> explain_general_failure(const GainEquations& stages, const Objective& objective);

}  // namespace mflq
