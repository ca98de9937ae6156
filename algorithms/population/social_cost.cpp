#include "algorithms/population/social_cost.h"

#include "algorithms/riccati/finite_horizon.h"
#include "algorithms/riccati/stationary.h"

namespace mflq {
namespace {

/// The population when all keep the policy, except one agent with a free input if `deviates`. The state s is
/// that agent's x if there is one, the others' average, and the computed mean field unless that is observed.
/// The policy's gains are those at the time horizon - to_go.
Arrangement under_policy(const Policy& policy, double horizon, double to_go, double agents, bool deviates) {
  const Index n = policy.K.cols();
  const Index m = policy.K.rows();
  const Matrix gains = gains_at(policy, horizon, to_go);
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
    arrangement.belief = Matrix(policy.believed_drift(horizon, to_go).topRows(n)) * stacked(idea, one);
  return arrangement;
}

using ArrangementAt = std::function<Arrangement(double to_go)>;

std::optional<ValuePair> values_over_horizon(const Model& model, const ArrangementAt& arrangement_at,
                                             double varies_until, const Monitor& monitor) {
  constexpr double kStepTolerance = 1e-9;
  constexpr double kLargestError = 1e-5;
  BackwardSweep sweep = solve_over_horizon({model.dynamics, model.objective, arrangement_at, varies_until,
                                            false, kStepTolerance, kLargestError, monitor});
  if (sweep.outcome != RiccatiOutcome::solved || sweep.error > kLargestError) return std::nullopt;
  return std::move(sweep.values);
}

/// The cost in the arrangement, which changes only while the time to go is below `varies_until`.
std::optional<double> cost_of(const Model& model, const Policy& policy, const ArrangementAt& arrangement_at,
                              double varies_until, const ValuePair& start, const Monitor& monitor) {
  const Arrangement arrangement = arrangement_at(varies_until);
  const std::optional<ValuePair> values =
      model.objective.horizon
          ? values_over_horizon(model, arrangement_at, varies_until, monitor)
          : stationary_values(riccati_pair(model.dynamics, model.objective, arrangement), start, monitor);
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
    of_spread += mixed_value<double>(of_deviation.topLeftCorner(n, n), V.block(r * n, r * n, n, n),
                                     arrangement.roles[r].agents)
                     .cwiseProduct(initial_covariance(model.initial))
                     .sum();
  }
  return of_spread + congruence(V, mean)(0, 0);
}

std::optional<double> cost_under_policy(const Model& model, const Policy& policy, double agents,
                                        bool deviates, const ValuePair& start, const Monitor& monitor) {
  const double horizon = model.objective.horizon.value_or(0);
  return cost_of(
      model, policy, [&](double to_go) { return under_policy(policy, horizon, to_go, agents, deviates); },
      policy.varies() ? horizon - settled_until(policy) : 0, start, monitor);
}

}  // namespace

bool has_lasting_cost(const Model& model, const Policy& policy) {
  return model.dynamics.has_additive_noise() || model.dynamics.has_offsets() ||
         model.objective.variables.has(Part::one) || !policy.k.isZero(0) ||
         (!policy.observed && !policy.belief.middleCols(policy.start.size(), 1).isZero(0));
}

bool has_long_run_cost(const Model& model, const Policy& policy) {
  return model.objective.discount == 0 && !model.objective.horizon && has_lasting_cost(model, policy);
}

std::optional<double> decentralized_cost(const Model& model, const Policy& policy, double agents,
                                         const Monitor& monitor) {
  return cost_under_policy(model, policy, agents, false, {}, monitor);
}

std::optional<double> centralized_cost(const Model& model, const Policy& start, double agents,
                                       const Monitor& monitor) {
  return cost_of(
      model, start,
      [&](double /*to_go*/) { return controlled_agents(model.dynamics.variables, agents, false); }, 0,
      {start.K, start.K + start.Ks}, monitor);
}

std::optional<double> best_response_cost(const Model& model, const Policy& policy, double agents,
                                         const Monitor& monitor) {
  if (agents == 1) return centralized_cost(model, policy, agents, monitor);
  const Index n = policy.K.cols();
  const Matrix own_policy = policy.observed
                                ? side_by_side(policy.K + policy.Ks / agents, (1 - 1 / agents) * policy.Ks)
                                : side_by_side(side_by_side(policy.K, 0 * policy.K), policy.Ks);
  return cost_under_policy(model, policy, agents, true, {Matrix(0, n), own_policy}, monitor);
}

}  // namespace mflq
