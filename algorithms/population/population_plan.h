#pragma once

#include <mflq/results.h>

#include "algorithms/population/social_cost.h"
#include "engine/stepping/process.h"

namespace mflq {

constexpr Index kFewestPopulationSteps = 200;  ///< the automatic choice starts from this many steps

/// Whether the policy needs whole populations to be simulated together, rather than independent agents.
bool needs_populations(const Model& model, const Policy& policy);

/// Plans the simulation that checks cost.exact, given cost.agents and cost.paths, and sets the cost's
/// horizon, dt and bias. The bias is computed exactly. A step that the user did not set is halved until that
/// changes the bias by far less than the expected sampling error.
Process plan_population(const Problem& problem, const Model& model, const Policy& policy, SocialCost& cost,
                        const Monitor& monitor);

}  // namespace mflq
