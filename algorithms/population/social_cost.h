#pragma once

#include <optional>

#include "engine/model/model.h"

// Exact costs per agent, for a model. With additive noise and no discount they are long-run
// averages.
namespace mflq {

/// u = -K x - Ks y, where each agent computes its own idea of the mean field from dy/dt = drift y.
struct Policy {
  Matrix K;
  Matrix Ks;
  Matrix drift;
  Vector start;  ///< y(0)
};

bool has_long_run_cost(const Model& model);

/// The true mean and the policy's y move together under this matrix.
Matrix joint_mean_drift(const Dynamics& dynamics, const Policy& policy);

/// The cost of a decentralized policy for `agents` agents, which may be infinitely many. Nothing if the
/// policy does not stabilize.
std::optional<double> decentralized_cost(const Model& model, const Policy& policy, double agents);

/// The optimum when every agent sees all states. `start` is a policy to iterate from.
double centralized_cost(const Model& model, const Policy& start, double agents);

}  // namespace mflq
