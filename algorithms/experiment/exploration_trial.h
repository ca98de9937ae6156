#pragma once

#include <mflq/problem.h>

#include <optional>
#include <string>

#include "engine/support/monitor.h"

namespace mflq {

/// Whether a checked problem leaves its exploration to mflq.
bool leaves_exploration_open(const Problem& problem);

/// Whether the exploration of a checked problem gives gains as it is. Only one that grows or is stiff is
/// tried, on a few paths.
bool exploration_works(const Problem& problem, const Monitor& monitor);

struct ChosenExploration {
  Problem problem;
  std::string note;  ///< what was changed, as keys that a problem file takes
};

/// Learns rough dynamics from short paths, and from them a K0 and, where the problem has the defaults, a step
/// and a duration that give gains. Nothing if no trial does. Depends on the seed, and not on the number of
/// paths.
std::optional<ChosenExploration> choose_exploration(const Problem& problem, const Monitor& monitor);

}  // namespace mflq
