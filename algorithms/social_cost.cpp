#include "algorithms/social_cost.h"

#include <mflq/errors.h>

#include "algorithms/lyapunov.h"
#include "algorithms/policy_iteration.h"
#include "engine/process.h"

namespace mflq {
namespace {

Matrix block_diagonal(const Matrix& first, const Matrix& second) {
  Matrix both = Matrix::Zero(first.rows() + second.rows(), first.cols() + second.cols());
  both.topLeftCorner(first.rows(), first.cols()) = first;
  both.bottomRightCorner(second.rows(), second.cols()) = second;
  return both;
}

/// The total cost, when the mean costs `of_mean` and each unit of an agent's own variance costs `of_spread`.
double total_cost(const Problem& problem, const Matrix& of_spread, double of_mean) {
  const double from_noise = congruence(of_spread, problem.system.Sigma).trace();
  if (has_long_run_cost(problem)) return from_noise;
  const double from_start = of_mean + of_spread.cwiseProduct(initial_covariance(problem.initial)).sum();
  return from_start + (problem.cost.discount > 0 ? from_noise / problem.cost.discount : 0);
}

}  // namespace

bool has_long_run_cost(const Problem& problem) {
  return problem.cost.discount == 0 && !problem.system.Sigma.isZero(0);
}

Matrix joint_mean_drift(const System& system, const Policy& policy) {
  Matrix drift = block_diagonal(system.A - system.B * policy.K, policy.drift);
  drift.topRightCorner(system.A.rows(), system.A.rows()) = -(system.B * policy.Ks);
  return drift;
}

std::optional<double> decentralized_cost(const Problem& problem, const Policy& policy, double agents) {
  const Cost& cost = problem.cost;
  const Index n = cost.Q.rows();
  const Matrix coupling = coupling_weight(cost);
  const QuadraticModel agent = discounted(quadratic_model(problem.system), cost.discount);
  const std::optional<Matrix> of_spread =
      policy_value(agent, policy.K, cost.Q - coupling / agents + congruence(cost.R, policy.K));
  if (!of_spread) return std::nullopt;

  // The mean of z pays its own cost, and that of the spread which its noise creates.
  Matrix to_z = side_by_side(closing_map(policy.K), closing_map(policy.Ks));
  to_z.topRightCorner(n, n).setZero();
  const Matrix weight =
      congruence(block_diagonal(cost.Q - coupling, cost.R) + agent.noise_or_zero(*of_spread), to_z);
  const QuadraticModel means =
      discounted({joint_mean_drift(problem.system, policy), Matrix::Zero(2 * n, 1), {}}, cost.discount);
  const std::optional<Matrix> of_mean = policy_value(means, Matrix::Zero(1, 2 * n), weight);
  if (!of_mean) return std::nullopt;
  Vector start(2 * n);
  start << initial_mean(problem.initial), policy.start;
  return total_cost(problem, *of_spread, start.dot(*of_mean * start));
}

double centralized_cost(const Problem& problem, const Policy& start, double agents) {
  // The equations for P and Pi are the diagonal blocks of one Riccati equation of twice the size.
  const Cost& cost = problem.cost;
  const Index n = cost.Q.rows();
  const Index m = cost.R.rows();
  const QuadraticModel agent = discounted(quadratic_model(problem.system), cost.discount);
  const auto mixed = [n, agents](const Matrix& both) {
    return Matrix(both.topLeftCorner(n, n) +
                  (both.bottomRightCorner(n, n) - both.topLeftCorner(n, n)) / agents);
  };
  QuadraticModel pair{block_diagonal(agent.A, agent.A), block_diagonal(agent.B, agent.B), {}};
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
  const RiccatiResult result =
      iterate_policy(pair, block_diagonal(cost.Q, cost.Q - coupling_weight(cost)),
                     block_diagonal(cost.R, cost.R), block_diagonal(start.K, start.K + start.Ks));
  if (result.outcome != RiccatiOutcome::solved) {
    throw NoStabilizingSolution(
        "The centralized problem has no stabilizing solution for this many agents. Use more agents, or set a "
        "cost.discount.");
  }
  const Matrix& both = result.history.back().value;
  const Vector mean = initial_mean(problem.initial);
  return total_cost(problem, mixed(both), mean.dot(Matrix(both.bottomRightCorner(n, n)) * mean));
}

}  // namespace mflq
