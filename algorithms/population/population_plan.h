#pragma once

#include <mflq/results.h>

#include "algorithms/population/social_cost.h"
#include "engine/stepping/process.h"

namespace mflq {

/// Where the automatic choice of the step begins.
constexpr Index kFewestPopulationSteps = 200;

/// Whether the agents under a policy must be simulated population by population.
bool needs_populations(const Model& model, const Policy& policy);

/// The simulation that checks a cost whose agents, paths and exact value are known. Sets its horizon, step
/// and bias. The step is halved until its bias, which is computed exactly, is far below the expected sampling
/// error.
Process plan_population(const Problem& problem, const Model& model, const Policy& policy, SocialCost& cost);

}  // namespace mflq
