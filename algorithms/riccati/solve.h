#pragma once

#include <mflq/riccati.h>

#include "engine/support/monitor.h"

namespace mflq {

/// solve() of a problem's system and cost, which the monitor can stop.
Solution exact_solution(const Problem& problem, const Monitor& monitor);

}  // namespace mflq
