#include "engine/statistics/pilot.h"

#include <fmt/format.h>
#include <mflq/errors.h>

namespace mflq {

void require_learnable_size(Index states, Index inputs) {
  if (states + inputs <= kernels::kMostLearningVariables) return;
  throw InputError(fmt::format("The instrumental statistics are limited to {} states plus inputs, because "
                               "their cost grows as the fourth power, and this problem has {} + {}. Set "
                               "simulation.learning_data = false to keep paths and moments only.",
                               kernels::kMostLearningVariables, states, inputs),
                   "simulation.learning_data");
}

}  // namespace mflq
