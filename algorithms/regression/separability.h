#pragma once

#include "engine/statistics/statistics.h"

namespace mflq {

/// Throws InsufficientData, with what is determined and the remedy, if the data of a population cannot tell
/// an agent's own terms from the average's. `sums` are the learning sums of all groups.
void require_separable(const Experiment& experiment, const Pilot& pilot, const Vector& sums);

}  // namespace mflq
