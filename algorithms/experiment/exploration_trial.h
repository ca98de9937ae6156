#pragma once

#include <mflq/problem.h>

#include <optional>
#include <string>

#include "engine/support/monitor.h"

namespace mflq {

/// Whether mflq may choose a checked problem's exploration: it is automatic, with a zero K0 and a probe.
bool leaves_exploration_open(const Problem& problem);

/// Whether gains can be learned from a checked problem's exploration as it stands. This is assumed unless the
/// paths would grow too much or the step is too long for the dynamics, and is then tried on a few paths.
bool exploration_works(const Problem& problem, const Monitor& monitor);

struct ChosenExploration {
  Problem problem;
  std::string note;  ///< what was changed, as keys that a problem file takes
};

/// Learns rough dynamics from short trials, and from them chooses a K0, and a step and duration if those are
/// at their defaults. Nothing if no trial gives gains. The choice depends on the seed, not on the path count.
std::optional<ChosenExploration> choose_exploration(const Problem& problem, const Monitor& monitor);

}  // namespace mflq
