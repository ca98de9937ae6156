#pragma once

#include <optional>
#include <string>

#include "algorithms/riccati/gain_equations.h"

namespace mflq {

/// The cause and the remedy, if the equations failed in a way that the paper's problem cannot.
std::optional<std::string> explain_general_failure(const GainEquations& stages, const Objective& objective);

}  // namespace mflq
