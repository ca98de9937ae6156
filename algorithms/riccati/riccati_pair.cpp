#include "algorithms/riccati/riccati_pair.h"

#include <cmath>

namespace mflq {
namespace {

RiccatiEquation make_equation(const Matrix& drift, const Matrix& own, const Objective& objective,
                              const Placement& chooser, const Placement& payer) {
  const Matrix still = Matrix::Zero(1, drift.cols());
  const Matrix left = chooser.on(objective.variables);
  const Matrix right = payer.on(objective.variables);
  const Index size = drift.rows() + 1;
  return {
      stacked(drift, still), stacked(own, still), between(left, objective.W, right),
      objective.horizon ? between(left.leftCols(size), objective.terminal, right.leftCols(size)) : Matrix()};
}

}  // namespace

// An agent's own noise moves both its deviation and its role's average, so it is weighted by mixed_value.
// Common noise is weighted by each equation's own value, including the terms between different roles.
ValuePair RiccatiPair::noise(const ValuePair& values) const {
  const Index n = dynamics.F.rows();
  const Matrix P = values[kOfDeviation].topLeftCorner(n, n);
  const auto block = [&](std::size_t r, std::size_t c) {
    return Matrix(values[kOfMean].block(static_cast<Index>(r) * n, static_cast<Index>(c) * n, n, n));
  };
  ValuePair forms{Matrix(), Matrix::Zero(roles.front().cols(), roles.front().cols())};
  for (std::size_t r = 0; r < roles.size(); ++r) {
    const Matrix M = mixed_value(P, block(r, r), agents[r]);
    Matrix of_all = dynamics.noise_or_zero(M);
    forms[kOfMean] += between(choosers[r], of_all, roles[r]);
    for (std::size_t c = 0; dynamics.common_noise && c < roles.size(); ++c)
      forms[kOfMean] += between(
          choosers[r], dynamics.common_noise(r == c ? Matrix(block(r, r) - M) : block(r, c)), roles[c]);
    if (r + 1 < roles.size()) continue;
    if (dynamics.common_noise && !std::isinf(agents[r])) of_all += dynamics.common_noise(P - M);
    forms[kOfDeviation] = congruence(of_all, deviation);
  }
  return forms;
}

Matrix RiccatiPair::change(std::size_t which, const Matrix& V, const Matrix& of_noise) const {
  const RiccatiEquation& equation = equations.at(which);
  const Index size = equation.size();
  const Matrix of_drift = V * equation.F;
  Matrix H = of_noise;
  H.topRows(size) += of_drift;
  H.leftCols(size) += inner_products(equation.own, V);
  if (dynamics.discrete) H = std::exp(-discount) * (H + inner_products(equation.own, of_drift));
  H.topLeftCorner(size, size) += (dynamics.discrete ? std::expm1(-discount) : -discount) * V;
  return H;
}

std::optional<Choice> RiccatiPair::choose(std::size_t which, const Matrix& V, const Matrix& of_noise) const {
  constexpr double kLeastCurvature = 1e-13;  // smaller relative pivots of H_vv are rounding error
  const RiccatiEquation& equation = equations.at(which);
  const Index size = equation.size();
  const Index inputs = equation.inputs();
  const Matrix H = equation.W + change(which, V, of_noise);
  if (inputs == 0) return Choice{Matrix(0, size), H, {}, equation.F, equation.own};
  const Matrix curvature = H.bottomRightCorner(inputs, inputs);
  const Vector scale = unit_diagonal_scale(curvature);
  const LeastSquares scaled =
      least_squares(scale_rows(scale, curvature), Matrix(scale.asDiagonal()), kLeastCurvature);
  if (!H.allFinite() || scaled.rank < inputs || (!equation.is_game && !is_positive_definite(curvature)))
    return std::nullopt;
  const Matrix gain = scaled.solution * Matrix(H.bottomLeftCorner(inputs, size));
  const Matrix own_closing =
      closing_map((Matrix(H.topRightCorner(size, inputs)) * scaled.solution).transpose());
  const Matrix closing = closing_map(gain);
  return Choice{gain, between(own_closing, H, closing), curvature, equation.F * closing,
                equation.own * own_closing};
}

Matrix mixed_value(const Matrix& of_deviation, const Matrix& of_average, double agents) {
  return std::isinf(agents) ? of_deviation : Matrix(of_deviation + (of_average - of_deviation) / agents);
}

RiccatiPair riccati_pair(const Dynamics& dynamics, const Objective& objective,
                         const Arrangement& arrangement) {
  const Placement& payer = arrangement.roles.front().zeta;
  const Placement& chooser = arrangement.is_game ? arrangement.deviation : payer;
  RiccatiPair pair{dynamics, objective.discount, arrangement.deviation.on(dynamics.variables)};
  Matrix drift(0, payer.state.cols());
  for (const AgentRole& role : arrangement.roles) {
    drift = stacked(drift, dynamics.F * pair.roles.emplace_back(role.zeta.on(dynamics.variables)));
    pair.agents.push_back(role.agents);
  }
  if (arrangement.belief.size() > 0) drift = stacked(drift, arrangement.belief);
  pair.choosers = arrangement.is_game ? std::vector{pair.deviation} : pair.roles;
  const Matrix own_drift = dynamics.F * pair.deviation;
  RiccatiEquation of_deviation =
      make_equation(own_drift, own_drift, objective, arrangement.deviation, arrangement.deviation);
  if (arrangement.roles.size() > 1) {
    of_deviation.W.setZero();
    of_deviation.terminal.setZero();
  }
  RiccatiEquation of_mean =
      make_equation(drift, arrangement.is_game ? own_drift : drift, objective, chooser, payer);
  of_mean.is_game = arrangement.is_game;
  pair.equations = {of_deviation, of_mean};
  return pair;
}

Arrangement controlled_agents(const Variables& zeta, double agents, bool is_game) {
  const Index n = zeta.states();
  const Index width = n + 1 + zeta.inputs();
  const Matrix x = selector(0, n, width);
  const Matrix u = selector(n + 1, zeta.inputs(), width);
  return {deviation_placement(x, u), {{average_placement(x, u, selector(n, 1, width)), agents}}, {}, is_game};
}

}  // namespace mflq
