#pragma once

#include <mflq/problem.h>

#include "engine/support/monitor.h"

namespace mflq {

/// The least change to an exploration that gives gains at all: a K0 learned from short paths, and a faster
/// time scale if even those fail. Nothing if no such trial gives gains.
std::optional<Problem> first_exploration(const Problem& problem, const Monitor& monitor);

}  // namespace mflq
