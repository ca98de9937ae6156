#include "algorithms/population/social_cost.h"

#include "algorithms/riccati/finite_horizon.h"
#include "algorithms/riccati/stationary.h"

namespace mflq {
namespace {

/// The population when all keep the policy, except one agent with a free input if `deviates`. The state s is
/// that agent's x if there is one, the others' average, and the computed mean field unless that is observed.
Arrangement under_policy(const Policy& policy, double time, double agents, bool deviates) {
  const Index n = policy.K.cols();
  const Index m = policy.K.rows();
  const Matrix gains = gains_at(policy, time);
  const Index first = deviates ? n : 0;
  const Index states = first + (policy.observed ? n : 2 * n);
  const Index width = states + 1 + (deviates ? m : 0);
  const double share = deviates ? 1 / agents : 0;
  const Matrix own = selector(0, n, width);
  const Matrix others = selector(first, n, width);
  const Matrix average = share * own + (1 - share) * others;
  const Matrix one = selector(states, 1, width);
  const Matrix idea = policy.observed ? average : selector(first + n, n, width);
  const Matrix input = Matrix(-gains) * stacked(stacked(others, idea), one);
  const Matrix own_input = deviates ? selector(states + 1, m, width) : input;
  const Matrix average_input = deviates ? Matrix(share * own_input + (1 - share) * input) : input;

  const Matrix deviation = selector(0, n, n + 1);
  Arrangement arrangement{deviation_placement(deviation, Matrix(-gains.leftCols(n)) * deviation), {}};
  if (deviates) arrangement.roles.push_back({{own, own_input, average, average_input, one}, 1});
  arrangement.roles.push_back({{others, input, average, average_input, one}, agents - (deviates ? 1 : 0)});
  if (!policy.observed)
    arrangement.belief = Matrix(policy.believed_drift(time).topRows(n)) * stacked(idea, one);
  return arrangement;
}

std::optional<double> cost_of(const Model& model, const Policy& policy,
                              const std::function<Arrangement(double time)>& arrangement_at,
                              const ValuePair& start) {
  const Arrangement arrangement = arrangement_at(0);
  RiccatiPair pair = riccati_pair(model.dynamics, model.objective, arrangement);
  std::optional<ValuePair> values;
  if (model.objective.horizon) {
    const auto pair_at = [&](double time) -> const RiccatiPair& {
      if (policy.varies()) pair = riccati_pair(model.dynamics, model.objective, arrangement_at(time));
      return pair;
    };
    BackwardSweep sweep = sweep_back(pair_at, *model.objective.horizon, false);
    if (sweep.outcome == RiccatiOutcome::solved) values = std::move(sweep.values);
  } else {
    values = stationary_values(pair, start);
  }
  if (!values) return std::nullopt;
  const auto& [of_deviation, V] = *values;
  const Index n = policy.K.cols();
  const Index states = V.rows() - 1;
  if (has_long_run_cost(model, policy)) return V(states, states);
  Vector mean = Vector::Ones(states + 1);
  if (arrangement.belief.size() > 0) mean.segment(states - n, n) = policy.start;
  double of_spread = 0;
  for (Index r = 0; r < std::ssize(arrangement.roles); ++r) {
    mean.segment(r * n, n) = initial_mean(model.initial);
    of_spread += mixed_value(of_deviation.topLeftCorner(n, n), V.block(r * n, r * n, n, n),
                             arrangement.roles[r].agents)
                     .cwiseProduct(initial_covariance(model.initial))
                     .sum();
  }
  return of_spread + mean.dot(V * mean);
}

}  // namespace

bool has_long_run_cost(const Model& model, const Policy& policy) {
  const Objective& objective = model.objective;
  const bool has_constants =
      model.dynamics.has_additive_noise() || model.dynamics.has_offsets() ||
      objective.variables.has(Part::one) || !policy.k.isZero(0) ||
      (!policy.observed && !policy.belief.middleCols(policy.start.size(), 1).isZero(0));
  return objective.discount == 0 && !objective.horizon && has_constants;
}

std::optional<double> decentralized_cost(const Model& model, const Policy& policy, double agents) {
  return cost_of(model, policy, [&](double time) { return under_policy(policy, time, agents, false); }, {});
}

std::optional<double> centralized_cost(const Model& model, const Policy& start, double agents) {
  return cost_of(model, start,
                 [&](double /*time*/) { return controlled_agents(model.dynamics.variables, agents, false); },
                 {start.K, start.K + start.Ks});
}

std::optional<double> best_response_cost(const Model& model, const Policy& policy, double agents) {
  if (agents == 1) return centralized_cost(model, policy, agents);
  const Index n = policy.K.cols();
  const Matrix own_policy = policy.observed
                                ? side_by_side(policy.K + policy.Ks / agents, (1 - 1 / agents) * policy.Ks)
                                : side_by_side(side_by_side(policy.K, 0 * policy.K), policy.Ks);
  return cost_of(model, policy, [&](double time) { return under_policy(policy, time, agents, true); },
                 {Matrix(0, n), own_policy});
}

}  // namespace mflq
