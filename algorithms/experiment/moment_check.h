#pragma once

#include "engine/statistics/statistics.h"
#include "engine/stepping/process.h"
#include "engine/support/warnings.h"

namespace mflq {

/// Warns if a simulation's second moments explode, or are dominated by rare paths that the sample lacks.
Warnings moment_warnings(const Process& process, const Statistics& statistics);

}  // namespace mflq
