#include "engine/model/model.h"

#include <algorithm>
#include <array>

namespace mflq {
namespace {

constexpr std::array kParts{Part::state, Part::input, Part::mean_state, Part::mean_input, Part::one};

Variables all_parts(Index states, Index inputs) {
  return Variables(states, inputs).with(Part::mean_state).with(Part::mean_input).with(Part::one);
}

/// Joins the columns for x, u, xN, uN and 1 into one matrix of n rows. An empty matrix stands for zeros.
Matrix on_parts(const Variables& full, const std::array<Matrix, kParts.size()>& parts) {
  Matrix whole = Matrix::Zero(full.states(), full.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (parts[i].size() > 0) whole.middleCols(full.start(kParts[i]), parts[i].cols()) = parts[i];
  }
  return whole;
}

/// The parts x and u, and each other part for which `used` has a nonzero column.
Variables parts_in_use(const Matrix& used, const Variables& full) {
  Variables zeta(full.states(), full.inputs());
  for (const Part part : {Part::mean_state, Part::mean_input, Part::one}) {
    if (!used.middleCols(full.start(part), full.size(part)).isZero(0)) zeta = zeta.with(part);
  }
  return zeta;
}

Matrix narrowing_to(const Variables& zeta, const Variables& full) {
  const auto pick = [&](Part part) {
    return zeta.has(part) ? selector(zeta.start(part), zeta.size(part), zeta.size())
                          : Matrix(Matrix::Zero(full.size(part), zeta.size()));
  };
  return Placement{pick(Part::state), pick(Part::input), pick(Part::mean_state), pick(Part::mean_input),
                   pick(Part::one)}
      .on(full);
}

template <class Noise>
void add_channels(const Noise& noise, const Variables& full, bool common,
                  std::vector<NoiseChannel>& channels) {
  for (std::size_t j = 0; j < noise.C.size(); ++j) {
    const auto term = [j](const auto& list) { return list.empty() ? Matrix() : Matrix(list[j]); };
    channels.push_back({on_parts(full, {noise.C[j], noise.D[j], term(noise.C_mean), term(noise.D_mean),
                                        term(noise.noise_offset)}),
                        false, common});
  }
  for (Index j = 0; j < noise.Sigma.cols(); ++j)
    channels.push_back(
        {on_parts(full, {Matrix(), Matrix(), Matrix(), Matrix(), noise.Sigma.col(j)}), true, common});
}

}  // namespace

Dynamics dynamics_of(const System& system) {
  const Variables full = all_parts(system.A.rows(), system.B.cols());
  Matrix F = on_parts(full, {system.A, system.B, system.A_mean, system.B_mean, system.offset});
  if (system.time == Time::discrete) F.diagonal().array() -= 1;
  std::vector<NoiseChannel> channels;
  add_channels(system, full, false, channels);
  add_channels(system.common_noise, full, true, channels);
  // Common channels that are zero are dropped. An agent's own are kept even if zero: dropping one would shift
  // the random numbers of the others, and a seed must give the same paths as in release 1.0.
  std::erase_if(channels, [](const NoiseChannel& channel) { return channel.common && channel.G.isZero(0); });

  Matrix used = F.cwiseAbs();
  for (const NoiseChannel& channel : channels) used += channel.G.cwiseAbs();
  Variables zeta = parts_in_use(used, full);
  if (system.Sigma.cols() > 0) zeta = zeta.with(Part::one);
  const Matrix narrowing = narrowing_to(zeta, full);
  for (NoiseChannel& channel : channels) channel.G = Matrix(channel.G * narrowing);
  Dynamics dynamics = with_channels(zeta, F * narrowing, std::move(channels));
  dynamics.discrete = system.time == Time::discrete;
  if (dynamics.discrete) dynamics.transition_diagonal = system.A.diagonal();
  return dynamics;
}

Objective objective_of(const Cost& cost) {
  const Index n = cost.Q.rows();
  const Variables full = all_parts(n, cost.R.rows());
  const auto pick = [&](Part part) { return selector(full.start(part), full.size(part), full.size()); };
  const auto error = [&](const Matrix& Gamma, const Vector& target) {
    return on_parts(full, {Matrix::Identity(n, n), {}, -Gamma, {}, -target});
  };
  FactoredWeight running{Matrix(0, full.size()), {}};
  FactoredWeight last = running;
  const auto add = [](FactoredWeight& sum, const Matrix& errors, const Matrix& weight) {
    if (weight.isZero(0)) return;
    sum = {stacked(sum.errors, errors), block_diagonal(sum.weight, symmetric_part(weight))};
  };
  Matrix with_input = block_diagonal(cost.Q, cost.R);
  if (cost.N.size() > 0) with_input.topRightCorner(n, cost.R.rows()) = 2 * cost.N;
  add(running, stacked(error(cost.Gamma, cost.target), pick(Part::input)), with_input);
  add(running, pick(Part::mean_state), cost.Q_mean);
  add(running, pick(Part::mean_input), cost.R_mean);
  add(running, Matrix::Identity(full.size(), full.size()), cost.W);
  add(last, error(cost.Gamma_terminal, cost.target_terminal), cost.Q_terminal);
  add(last, stacked(stacked(pick(Part::state), pick(Part::mean_state)), pick(Part::one)), cost.W_terminal);

  const Matrix W = symmetric_part(congruence(running.weight, running.errors));
  const Matrix terminal = symmetric_part(congruence(last.weight, last.errors));
  const Variables zeta = parts_in_use(W.cwiseAbs() + terminal.cwiseAbs(), full);
  const Matrix narrowing = narrowing_to(zeta, full);
  return {zeta,
          congruence(W, narrowing),
          cost.discount,
          cost.solution == SolutionConcept::nash,
          cost.horizon,
          cost.horizon ? congruence(terminal, narrowing) : Matrix(),
          zeta.has(Part::one) || cost.target.size() > 0 || cost.target_terminal.size() > 0,
          {running.errors * narrowing, running.weight},
          {last.errors * narrowing, last.weight}};
}

Model model_of(const Problem& problem) {
  return {dynamics_of(problem.system), objective_of(problem.cost), problem.initial};
}

}  // namespace mflq
