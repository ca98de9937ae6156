#pragma once

#include <mflq/results.h>

#include "algorithms/population/population_plan.h"
#include "engine/support/monitor.h"
#include "engine/support/warnings.h"

namespace mflq {

/// One population under a policy. Curves have a column for each time.
struct PopulationPaths {
  Vector time;
  std::vector<Matrix> agents;  ///< z = (x, u) of the first few agents
  Matrix average;              ///< the state, averaged over all agents
  Matrix mean_field;           ///< as the policy's own model predicts it
};

struct PopulationResult {
  SocialCost cost;
  PopulationPaths paths;
  Warnings warnings;
};

/// Whether the policy's operating point is to count as the problem's origin. A point that was learned from a
/// log is in the sensors' coordinates, while a problem without offsets already measures x and u from its own.
bool drops_operating_point(const Problem& problem, const Estimates& estimates);

/// The policy with these gains, which observes or computes the mean field as the problem says.
Policy policy_for(const Problem& problem, Estimates estimates);

/// Whether the policy computes the mean field, although the cost is then infinite because K alone leaves the
/// true average unstable.
bool must_observe_mean(const Model& model, const Policy& policy);

/// How many agents are simulated to estimate the cost of a population of `agents`. It is 0 if that would take
/// hours.
std::int64_t paths_to_simulate(const Problem& problem, const Policy& policy, std::int64_t agents);

/// Simulates `agents` agents under a policy, and compares their cost with its exact value and the optimum. At
/// least population.paths agents are simulated, unless paths_to_simulate is 0. If they are independent, the
/// cost is averaged over every subset of `agents` of them, and otherwise over whole populations. Progress is
/// reported from 0 to 1. `before_simulating` gets the number of saved times, and may throw. An unstable
/// policy throws NoAnswer.
PopulationResult evaluate_population(const Problem& problem, const Policy& policy, std::int64_t agents,
                                     const Monitor& monitor,
                                     const std::function<void(Index times)>& before_simulating = {});

}  // namespace mflq
