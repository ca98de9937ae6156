#pragma once

#include "engine/statistics/statistics.h"

namespace mflq {

/// Throws InsufficientData if a population's data cannot tell an agent's own terms from the average's: it has
/// too few agents, or they all share one probe. `sums` are the learning sums of all groups.
void require_separable(const Experiment& experiment, const Pilot& pilot, const Vector& sums);

}  // namespace mflq
