#pragma once

#include <optional>

#include "algorithms/policy/policy.h"
#include "algorithms/riccati/riccati_pair.h"
#include "engine/model/model.h"
#include "engine/support/monitor.h"

namespace mflq {

// Exact costs per agent, from equations whose size does not depend on the number of agents. Each is nothing
// if it has no finite value, as when the policy does not stabilize, or if it cannot be computed to five
// digits.

/// Whether constant terms keep the running cost from dying out, even in a stable loop.
bool has_lasting_cost(const Model& model, const Policy& policy);

/// Whether the costs are long-run averages, as undiscounted constant terms make the total infinite.
bool has_long_run_cost(const Model& model, const Policy& policy);

std::optional<double> decentralized_cost(const Model& model, const Policy& policy, double agents,
                                         const Monitor& monitor = {});

/// The social optimum when every agent sees all states. `start` is a policy to iterate from.
std::optional<double> centralized_cost(const Model& model, const Policy& start, double agents,
                                       const Monitor& monitor = {});

/// The least that one agent who sees all states could pay, while the others keep the policy.
std::optional<double> best_response_cost(const Model& model, const Policy& policy, double agents,
                                         const Monitor& monitor = {});

}  // namespace mflq
