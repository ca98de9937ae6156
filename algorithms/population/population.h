#pragma once

#include <mflq/results.h>

#include "algorithms/population/social_cost.h"
#include "engine/support/monitor.h"
#include "engine/support/warnings.h"

namespace mflq {

/// Where the automatic choice of the step begins.
constexpr Index kFewestPopulationSteps = 200;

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

/// The policy of these estimates, which predicts the mean field with their own A and B.
Policy policy_of(const Estimates& estimates, const Vector& initial_mean);

/// Simulates `agents` agents under a policy, and sets their cost beside its exact value and the optimum.
///
/// Agents under a decentralized policy are independent. So at least population.paths of them are simulated,
/// and the cost is averaged over every population of `agents` that they contain. Reports one unit of work in
/// all. `before_simulating` is told the number of times, and may throw. Throws NoAnswer if the policy does
/// not stabilize.
PopulationResult evaluate_population(const Problem& problem, const Policy& policy, std::int64_t agents,
                                     const Monitor& monitor,
                                     const std::function<void(Index times)>& before_simulating = {});

}  // namespace mflq
