#pragma once

#include "engine/statistics/statistics.h"
#include "engine/stepping/process.h"
#include "engine/support/warnings.h"

namespace mflq {

/// Warnings that a simulation's moments mean little: they explode, or rare paths that the sample lacks carry
/// them.
Warnings moment_warnings(const Process& process, const Statistics& statistics);

}  // namespace mflq
