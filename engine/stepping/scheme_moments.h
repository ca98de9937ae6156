#pragma once

#include "engine/statistics/statistics.h"
#include "engine/stepping/process.h"
#include "engine/support/monitor.h"

namespace mflq {

/// What sample_moments tends to as paths are added: the moments of the discretized process, at its saved
/// times. Their distance from those of the differential equation is the step's bias.
Moments scheme_moments(const Process& process, const Monitor& monitor = {});

}  // namespace mflq
