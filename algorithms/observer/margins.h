#pragma once

#include "algorithms/observer/loop_cost.h"

namespace mflq {

/// The margins of a loop, with the delay in samples. An unstable loop has gains of 1, and zero for the rest.
Margins margins_of(const SampledPlant& plant, const Feedback& feedback);

Margins worse_of(const Margins& first, const Margins& second);

}  // namespace mflq
