#include "engine/statistics/pilot.h"

#include <fmt/format.h>
#include <mflq/errors.h>

namespace mflq {

kernels::LearningRule Pilot::rule(bool held, bool discrete, bool folded) const {
  const std::uint64_t inputs = ((std::uint64_t{1} << variables.inputs()) - 1) << variables.states();
  return {drift.rows(),
          drift.cols(),
          0,
          discrete ? ~std::uint64_t{0}
          : held   ? inputs
                   : 0,
          strides,
          folded,
          basis.data(),
          drift.data(),
          curvature.data(),
          drift_size.data(),
          diffusion_size.data()};
}

void require_learnable_size(Index states, Index inputs, std::string_view remedy) {
  if (states + inputs <= kernels::kMostLearningVariables) return;
  throw InputError(fmt::format("The instrumental statistics are limited to {} states plus inputs, because "
                               "their number grows as the fourth power, and this problem has {} + {}, "
                               "counting any averages that the agents feel. {}",
                               kernels::kMostLearningVariables, states, inputs, remedy),
                   "simulation.learning_data");
}

}  // namespace mflq
