#pragma once

#include "algorithms/experiment/trial_run.h"

namespace mflq {

/// Designs an exploration for the dynamics that the last trial run showed, runs it, and repeats that until
/// the gains are supported and precise. Returns the best that was tried. The trial runs have the problem's
/// number of paths.
Problem search_exploration(const Problem& problem, const Monitor& monitor);

}  // namespace mflq
