#include "algorithms/population/social_cost.h"

#include <mflq/errors.h>

#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/policy_iteration.h"

namespace mflq {
namespace {

/// The total cost, when the mean costs `of_mean` and each unit of an agent's own variance costs `of_spread`.
double total_cost(const Model& model, const Matrix& of_spread, double of_mean) {
  const auto one = model.dynamics.variables[Block::one];
  const double from_noise = model.dynamics.noise_or_zero(of_spread)(one, one).sum();
  if (has_long_run_cost(model)) return from_noise;
  const double from_start = of_mean + of_spread.cwiseProduct(initial_covariance(model.initial)).sum();
  return from_start + (model.objective.discount > 0 ? from_noise / model.objective.discount : 0);
}

}  // namespace

bool has_long_run_cost(const Model& model) {
  return model.objective.discount == 0 && model.dynamics.has_additive_noise();
}

Matrix joint_mean_drift(const Dynamics& dynamics, const Policy& policy) {
  Matrix drift = block_diagonal(dynamics.A() - dynamics.B() * policy.K, policy.drift);
  drift.topRightCorner(dynamics.A().rows(), dynamics.A().rows()) = -(dynamics.B() * policy.Ks);
  return drift;
}

std::optional<double> decentralized_cost(const Model& model, const Policy& policy, double agents) {
  const Objective& objective = model.objective;
  const Index n = objective.Q().rows();
  const Matrix coupling = objective.coupling();
  const Dynamics agent = discounted(linear_part(model.dynamics), objective.discount);
  const std::optional<Matrix> of_spread =
      policy_value(agent, policy.K, objective.Q() - coupling / agents + congruence(objective.R(), policy.K));
  if (!of_spread) return std::nullopt;

  // The mean of z pays its own cost, and that of the spread which its noise creates.
  Matrix to_z = side_by_side(closing_map(policy.K), closing_map(policy.Ks));
  to_z.topRightCorner(n, n).setZero();
  const Matrix weight = congruence(
      block_diagonal(objective.Q() - coupling, objective.R()) + agent.noise_or_zero(*of_spread), to_z);
  const Dynamics means = discounted(
      linear_dynamics(joint_mean_drift(model.dynamics, policy), Matrix::Zero(2 * n, 1)), objective.discount);
  const std::optional<Matrix> of_mean = policy_value(means, Matrix::Zero(1, 2 * n), weight);
  if (!of_mean) return std::nullopt;
  Vector start(2 * n);
  start << initial_mean(model.initial), policy.start;
  return total_cost(model, *of_spread, start.dot(*of_mean * start));
}

double centralized_cost(const Model& model, const Policy& start, double agents) {
  // The equations for P and Pi are the diagonal blocks of one Riccati equation of twice the size.
  const Objective& objective = model.objective;
  const Index n = objective.Q().rows();
  const Index m = objective.R().rows();
  const Dynamics agent = discounted(linear_part(model.dynamics), objective.discount);
  const auto mixed = [n, agents](const Matrix& both) {
    return Matrix(both.topLeftCorner(n, n) +
                  (both.bottomRightCorner(n, n) - both.topLeftCorner(n, n)) / agents);
  };
  Dynamics pair = linear_dynamics(block_diagonal(agent.A(), agent.A()), block_diagonal(agent.B(), agent.B()));
  if (agent.noise) {
    pair.noise = [&](const Matrix& both) {
      const Matrix noise = agent.noise(mixed(both));
      const auto twice = [](const Matrix& block) { return block_diagonal(block, block); };
      Matrix doubled(2 * (n + m), 2 * (n + m));
      doubled << twice(noise.topLeftCorner(n, n)), twice(noise.topRightCorner(n, m)),
          twice(noise.bottomLeftCorner(m, n)), twice(noise.bottomRightCorner(m, m));
      return doubled;
    };
  }
  const RiccatiResult result = iterate_policy(
      pair, block_diagonal(objective.Q(), objective.Q() - objective.coupling()),
      block_diagonal(objective.R(), objective.R()), block_diagonal(start.K, start.K + start.Ks));
  if (result.outcome != RiccatiOutcome::solved) {
    throw NoStabilizingSolution(
        "The centralized problem has no stabilizing solution for this many agents. Use more agents, or set a "
        "cost.discount.");
  }
  const Matrix& both = result.history.back().value;
  const Vector mean = initial_mean(model.initial);
  return total_cost(model, mixed(both), mean.dot(Matrix(both.bottomRightCorner(n, n)) * mean));
}

}  // namespace mflq
