#pragma once

#include <mflq/results.h>

#include "algorithms/population/population_plan.h"
#include "engine/support/monitor.h"
#include "engine/support/warnings.h"

namespace mflq {

/// One population under a policy. Curves have a column for each time.
struct PopulationPaths {
  Vector time;
  std::vector<Matrix> agents;  ///< z of the first few
  Matrix average;              ///< x, over all agents
  Matrix mean_field;           ///< as the policy believes it to be
};

struct PopulationResult {
  SocialCost cost;
  PopulationPaths paths;
  Warnings warnings;
};

/// The policy that a problem's agents make of these estimates.
Policy policy_for(const Problem& problem, Estimates estimates);

/// Simulates `agents` agents under a policy, and sets their cost beside its exact value and the optimum.
///
/// At least population.paths agents are simulated. Where they are independent, the cost is averaged over
/// every population of `agents` that they contain, and otherwise over whole populations. Reports one unit of
/// work in all. `before_simulating` is told the number of times, and may throw. Throws NoAnswer if the policy
/// does not stabilize.
PopulationResult evaluate_population(const Problem& problem, const Policy& policy, std::int64_t agents,
                                     const Monitor& monitor,
                                     const std::function<void(Index times)>& before_simulating = {});

}  // namespace mflq
