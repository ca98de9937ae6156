#include "algorithms/riccati/riccati_pair.h"

#include <cmath>

namespace mflq {
namespace {

/// sum_j G_j' V G_j over all channels, or the common ones. Learned noise is known only as a map on doubles.
template <class Real>
MatrixOf<Real> noise_form(const Dynamics& dynamics, const MatrixOf<Real>& V, bool only_common) {
  if (std::is_same_v<Real, double> || dynamics.channels.empty()) {
    const Matrix rounded = converted<double>(V);
    return converted<Real>(only_common ? dynamics.common_noise(rounded) : dynamics.noise_or_zero(rounded));
  }
  MatrixOf<Real> sum = MatrixOf<Real>::Zero(dynamics.F.cols(), dynamics.F.cols());
  for (const NoiseChannel& channel : dynamics.channels) {
    const MatrixOf<Real> G = converted<Real>(channel.G);
    if (channel.common || !only_common) sum += product_between(G, V, G);
  }
  return sum;
}

/// [I; -left]' M [I; -right].
template <class Real>
MatrixOf<Real> under_gains(const MatrixOf<Real>& left, const MatrixOf<Real>& M, const MatrixOf<Real>& right) {
  const MatrixOf<Real> half = under_gain(M, right);
  return half.topRows(left.cols()) - transposed_product<Real>(left, half.bottomRows(left.rows()));
}

/// left' W right. The errors are formed first, so that x - Gamma xN is exactly 0 where it should be.
template <class Real>
MatrixOf<Real> weight_between(const Matrix& left, const FactoredWeight& W, const Matrix& right) {
  const MatrixOf<Real> errors = converted<Real>(W.errors);
  return product_between(product(errors, converted<Real>(left)), converted<Real>(W.weight),
                         product(errors, converted<Real>(right)));
}

template <class Real>
EquationOf<Real> make_equation(const MatrixOf<Real>& F, const MatrixOf<Real>& own, const Objective& objective,
                               const Placement& chooser, const Placement& payer) {
  const Matrix left = chooser.on(objective.variables);
  const Matrix right = payer.on(objective.variables);
  EquationOf<Real> equation{F, own, weight_between<Real>(left, objective.W_factors, right), {}};
  if (objective.horizon) {
    equation.terminal =
        weight_between<Real>(left.leftCols(F.rows()), objective.terminal_factors, right.leftCols(F.rows()));
  }
  return equation;
}

/// The drift of (s, 1), where s is the states of these placements on zeta, and then those of `belief`.
template <class Real>
MatrixOf<Real> drift_on(const Dynamics& dynamics, const std::vector<MatrixOf<Real>>& placements,
                        const Matrix& belief) {
  const Index n = dynamics.F.rows();
  MatrixOf<Real> F = converted<Real>(dynamics.F);
  for (Index i = 0; i < dynamics.transition_diagonal.size(); ++i)
    F(i, i) = static_cast<Real>(dynamics.transition_diagonal(i)) - 1;
  const Index states = n * std::ssize(placements);
  MatrixOf<Real> drift = MatrixOf<Real>::Zero(states + belief.rows() + 1, placements.front().cols());
  for (Index r = 0; r < std::ssize(placements); ++r) drift.middleRows(r * n, n) = product(F, placements[r]);
  if (belief.size() > 0) drift.middleRows(states, belief.rows()) = converted<Real>(belief);
  return drift;
}

}  // namespace

// An agent's own noise moves both its deviation and its role's average, so it is weighted by mixed_value.
// Common noise is weighted by each equation's own value, including the terms between different roles.
template <class Real>
ValuesOf<Real> PairOf<Real>::noise(const ValuesOf<Real>& values) const {
  const Index n = dynamics.F.rows();
  const bool has_mean = values[kOfMean].size() > 0;
  const auto zero = [](Index size) { return MatrixOf<Real>(MatrixOf<Real>::Zero(size, size)); };
  ValuesOf<Real> forms{zero(deviation.cols()), zero(has_mean ? roles.front().cols() : 0)};
  if (!dynamics.noise && !dynamics.common_noise) return forms;
  const MatrixOf<Real> P = values[kOfDeviation].topLeftCorner(n, n);
  if (!has_mean) return {product_between(deviation, noise_form(dynamics, P, false), deviation), {}};
  const auto block = [&](std::size_t r, std::size_t c) {
    return MatrixOf<Real>(values[kOfMean].block(static_cast<Index>(r) * n, static_cast<Index>(c) * n, n, n));
  };
  for (std::size_t r = 0; r < roles.size(); ++r) {
    const MatrixOf<Real> M = mixed_value(P, block(r, r), agents[r]);
    MatrixOf<Real> of_all = noise_form(dynamics, M, false);
    forms[kOfMean] += product_between(choosers[r], of_all, roles[r]);
    for (std::size_t c = 0; dynamics.common_noise && c < roles.size(); ++c) {
      const MatrixOf<Real> beyond = r == c ? MatrixOf<Real>(block(r, r) - M) : block(r, c);
      forms[kOfMean] += product_between(choosers[r], noise_form(dynamics, beyond, true), roles[c]);
    }
    if (r + 1 < roles.size()) continue;
    if (dynamics.common_noise && !std::isinf(agents[r])) of_all += noise_form<Real>(dynamics, P - M, true);
    forms[kOfDeviation] = product_between(deviation, of_all, deviation);
  }
  return forms;
}

template <class Real>
MatrixOf<Real> PairOf<Real>::change(std::size_t which, const MatrixOf<Real>& V,
                                    const MatrixOf<Real>& of_noise) const {
  const EquationOf<Real>& equation = equations.at(which);
  const Index size = equation.size();
  const MatrixOf<Real> of_drift = product(V, equation.F);
  MatrixOf<Real> H = of_noise;
  H.topRows(size) += of_drift;
  H.leftCols(size) += transposed_product(equation.own, V);
  if (dynamics.discrete) {
    H += transposed_product(equation.own, of_drift);
    H *= static_cast<Real>(std::exp(-discount));
  }
  if (discount == 0) return H;
  // In wide precision the two factors of a discrete step must differ by exactly 1.
  const Real fading = !dynamics.discrete             ? static_cast<Real>(-discount)
                      : std::is_same_v<Real, double> ? static_cast<Real>(std::expm1(-discount))
                                                     : static_cast<Real>(std::exp(-discount)) - 1;
  H.topLeftCorner(size, size) += fading * V;
  return H;
}

template <class Real>
std::optional<ChoiceOf<Real>> PairOf<Real>::choose(std::size_t which, const MatrixOf<Real>& V,
                                                   const MatrixOf<Real>& of_noise) const {
  constexpr double kLeastPivot = 500 * kEpsilonOf<Real>;  // on a unit diagonal; a smaller one is rounding
  const EquationOf<Real>& equation = equations.at(which);
  const Index size = equation.size();
  const Index inputs = equation.inputs();
  const MatrixOf<Real> H = equation.W + change(which, V, of_noise);
  const MatrixOf<Real> curvature = H.bottomRightCorner(inputs, inputs);
  const Vector scale = unit_diagonal_scale(converted<double>(curvature));
  const std::optional<MatrixOf<Real>> scaled_inverse = inverted(
      scaled_by(scale, curvature, scale), equation.is_game ? Pivots::any : Pivots::positive, kLeastPivot);
  if (!scaled_inverse) return std::nullopt;
  ChoiceOf<Real> choice;
  choice.inverse_curvature = scaled_by(scale, *scaled_inverse, scale);
  choice.gain = product<Real>(choice.inverse_curvature, H.bottomLeftCorner(inputs, size));
  choice.own_gain = choice.gain;
  if (equation.is_game)
    choice.own_gain = product<Real>(H.topRightCorner(size, inputs), choice.inverse_curvature).transpose();
  choice.rate = under_gains(choice.own_gain, H, choice.gain);
  return choice;
}

template <class Real>
MatrixOf<Real> PairOf<Real>::value_before(std::size_t which, const MatrixOf<Real>& V,
                                          const MatrixOf<Real>& of_noise,
                                          const ChoiceOf<Real>& choice) const {
  const EquationOf<Real>& equation = equations.at(which);
  const MatrixOf<Real> afterwards = product_between(under_gain(plus_identity(equation.own), choice.own_gain),
                                                    V, under_gain(plus_identity(equation.F), choice.gain)) +
                                    under_gains(choice.own_gain, of_noise, choice.gain);
  MatrixOf<Real> value = under_gains(choice.own_gain, equation.W, choice.gain);
  value += static_cast<Real>(std::exp(-discount)) * afterwards;
  return value;
}

template <class Real>
MatrixOf<Real> PairOf<Real>::steering(std::size_t which, const ChoiceOf<Real>& choice) const {
  const EquationOf<Real>& equation = equations.at(which);
  return product<Real>(product<Real>(equation.F.rightCols(equation.inputs()), choice.inverse_curvature),
                       equation.own.rightCols(equation.inputs()).transpose());
}

template <class Real>
PairOf<Real> riccati_pair(const Dynamics& dynamics, const Objective& objective,
                          const Arrangement& arrangement) {
  const Placement& payer = arrangement.roles.front().zeta;
  const Placement& chooser = arrangement.is_game ? arrangement.deviation : payer;
  PairOf<Real> pair{dynamics, objective.discount,
                    converted<Real>(arrangement.deviation.on(dynamics.variables))};
  for (const AgentRole& role : arrangement.roles) {
    pair.roles.push_back(converted<Real>(role.zeta.on(dynamics.variables)));
    pair.agents.push_back(role.agents);
  }
  pair.choosers = arrangement.is_game ? std::vector{pair.deviation} : pair.roles;
  const MatrixOf<Real> drift = drift_on(dynamics, pair.roles, arrangement.belief);
  const MatrixOf<Real> own_drift = drift_on<Real>(dynamics, {pair.deviation}, {});
  EquationOf<Real> of_deviation =
      make_equation(own_drift, own_drift, objective, arrangement.deviation, arrangement.deviation);
  if (arrangement.roles.size() > 1) {
    of_deviation.W.setZero();
    of_deviation.terminal.setZero();
  }
  EquationOf<Real> of_mean =
      make_equation(drift, arrangement.is_game ? own_drift : drift, objective, chooser, payer);
  of_mean.is_game = arrangement.is_game;
  pair.equations = {of_deviation, of_mean};
  return pair;
}

template struct PairOf<double>;
template struct PairOf<Wide>;
template PairOf<double> riccati_pair(const Dynamics&, const Objective&, const Arrangement&);
template PairOf<Wide> riccati_pair(const Dynamics&, const Objective&, const Arrangement&);

Arrangement controlled_agents(const Variables& zeta, double agents, bool is_game) {
  const Index n = zeta.states();
  const Index width = n + 1 + zeta.inputs();
  const Matrix x = selector(0, n, width);
  const Matrix u = selector(n + 1, zeta.inputs(), width);
  return {deviation_placement(x, u), {{average_placement(x, u, selector(n, 1, width)), agents}}, {}, is_game};
}

}  // namespace mflq
