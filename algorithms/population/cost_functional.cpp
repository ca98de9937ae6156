#include "algorithms/population/cost_functional.h"

#include <cmath>

namespace mflq {
namespace {

/// The w for which E[zeta' W zeta] = w . (E[z z'], E[zN zN'], E[z], 1), where zN is the population's average.
Matrix weights_on_moments(const Matrix& W, const Variables& zeta) {
  const Index n = zeta.states();
  const Index d = n + zeta.inputs();
  const Matrix x = selector(0, n, d + 1);
  const Matrix u = selector(n, d - n, d + 1);
  const Matrix own = congruence(W, deviation_placement(x, u).on(zeta)).topLeftCorner(d, d);
  const Matrix shared = congruence(W, average_placement(x, u, selector(d, 1, d + 1)).on(zeta));
  const Matrix beyond = shared.topLeftCorner(d, d) - own;
  return stacked(stacked(own.reshaped(), beyond.reshaped()),
                 stacked(2 * shared.block(0, d, d, 1), shared.block(d, d, 1, 1)));
}

}  // namespace

CostFunctional::CostFunctional(const Model& model, const Policy& policy, const Process& process)
    : running_(weights_on_moments(model.objective.W, model.objective.variables)),
      terminal_(model.objective.horizon
                    ? weights_on_moments(model.objective.terminal, model.objective.variables)
                    : Matrix(0 * running_)),
      quadrature_(Vector::Zero(process.steps() + 1)) {
  const Objective& objective = model.objective;
  const Index steps = process.steps();
  const Index first = has_long_run_cost(model, policy) ? steps / 2 : 0;
  for (Index k = first; k <= steps; ++k) {
    const double simpson = k == first || k == steps ? 1 : 2 + 2 * static_cast<double>(k % 2);
    last_discount_ = std::exp(-objective.discount * static_cast<double>(k) * process.dt);
    quadrature_(k) = last_discount_ * (!process.dynamics.discrete ? simpson * process.dt / 3
                                       : k < steps                ? 1
                                                                  : 0);
  }
  if (first > 0) quadrature_ /= quadrature_.sum();
  const double rest = objective.horizon.value_or(0) - static_cast<double>(steps) * process.dt;
  if (rest < process.dt / 2) return;
  const double rate = objective.discount;
  const double of_rest =
      rate == 0 ? rest : std::expm1(-rate * rest) / (process.dynamics.discrete ? std::expm1(-rate) : -rate);
  const Index settled = steps - steps / 2;
  if (has_lasting_cost(model, policy))
    quadrature_.segment(steps / 2, settled).array() +=
        last_discount_ * of_rest / static_cast<double>(settled);
  last_discount_ = 0;
}

double CostFunctional::operator()(const PopulationMoments& moments) const {
  const auto weighted = [&](const Vector& weights) {
    return stacked(stacked(moments.agent.second * weights, moments.average_second * weights),
                   stacked(moments.agent.mean * weights, Matrix::Constant(1, 1, weights.sum())));
  };
  const Index times = quadrature_.size();
  return running_.cwiseProduct(weighted(quadrature_)).sum() +
         terminal_.cwiseProduct(weighted(last_discount_ * Vector::Unit(times, times - 1))).sum();
}

PopulationMoments among_independent(Moments moments, double agents, double paths) {
  // E[zN zN'] = a E[z z'] + (1 - a) E[z] E[z]'. The share a is 1 / agents, corrected for the finite sample.
  const double extra_spread = (1 / agents - 1 / paths) / (1 - 1 / paths);
  const Index d = moments.mean.rows();
  Matrix average = extra_spread * moments.second;
  for (Index i = 0; i < d; ++i)
    average.middleRows(i * d, d) += (1 - extra_spread) * scale_columns(moments.mean, moments.mean.row(i));
  return {std::move(moments), std::move(average)};
}

}  // namespace mflq
