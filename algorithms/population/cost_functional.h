#pragma once

#include "algorithms/population/social_cost.h"
#include "engine/populations/population_moments.h"

namespace mflq {

/// The cost per agent as a function of a population's moments at every step of a process.
class CostFunctional {
 public:
  /// A long-run average is taken over the second half of the steps, so that the agents have time to settle.
  /// If the steps end before a finite horizon, that half stands for the rest too, and no terminal cost is
  /// paid.
  CostFunctional(const Model& model, const Policy& policy, const Process& process);
  [[nodiscard]] double operator()(const PopulationMoments& moments) const;

 private:
  Matrix running_;  // the running cost's weights, from weights_on_moments
  Matrix terminal_;
  Vector quadrature_;
  double last_discount_ = 1;
};

/// The moments of a population of `agents`, from those of `paths` independent agents. Either may be infinite.
PopulationMoments among_independent(Moments moments, double agents, double paths);

}  // namespace mflq
