#pragma once

#include <string>

#include "engine/process.h"
#include "engine/statistics.h"

namespace mflq {

/// Warnings that a simulation's moments mean little: they explode, or rare paths that the sample lacks carry
/// them.
std::vector<std::string> moment_warnings(const Process& process, const Statistics& statistics);

}  // namespace mflq
