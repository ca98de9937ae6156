#include "engine/model/model.h"

#include <algorithm>
#include <array>

namespace mflq {
namespace {

constexpr std::array kBlocks{Block::state, Block::input, Block::mean_state, Block::mean_input, Block::one};

Variables all_blocks(Index states, Index inputs) {
  return Variables(states, inputs).with(Block::mean_state).with(Block::mean_input).with(Block::one);
}

/// A matrix of n rows on all blocks, from its columns for each. An empty part is zero.
Matrix on_blocks(const Variables& full, const std::array<Matrix, kBlocks.size()>& parts) {
  Matrix whole = Matrix::Zero(full.states(), full.size());
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (parts[i].size() > 0) whole.middleCols(full.start(kBlocks[i]), parts[i].cols()) = parts[i];
  }
  return whole;
}

/// z, and each other block in whose columns the matrix has something.
Variables blocks_in_use(const Matrix& used, const Variables& full) {
  Variables zeta(full.states(), full.inputs());
  for (const Block block : {Block::mean_state, Block::mean_input, Block::one}) {
    if (!used.middleCols(full.start(block), full.size(block)).isZero(0)) zeta = zeta.with(block);
  }
  return zeta;
}

Matrix narrowing_to(const Variables& zeta, const Variables& full) {
  const auto pick = [&](Block block) {
    return zeta.has(block) ? selector(zeta.start(block), zeta.size(block), zeta.size())
                           : Matrix(Matrix::Zero(full.size(block), zeta.size()));
  };
  return Placement{pick(Block::state), pick(Block::input), pick(Block::mean_state), pick(Block::mean_input),
                   pick(Block::one)}
      .on(full);
}

template <class Noise>
void add_channels(const Noise& noise, const Variables& full, bool common,
                  std::vector<NoiseChannel>& channels) {
  for (std::size_t j = 0; j < noise.C.size(); ++j) {
    const auto part = [j](const auto& list) { return list.empty() ? Matrix() : Matrix(list[j]); };
    channels.push_back({on_blocks(full, {noise.C[j], noise.D[j], part(noise.C_mean), part(noise.D_mean),
                                         part(noise.noise_offset)}),
                        false, common});
  }
  for (Index j = 0; j < noise.Sigma.cols(); ++j)
    channels.push_back(
        {on_blocks(full, {Matrix(), Matrix(), Matrix(), Matrix(), noise.Sigma.col(j)}), true, common});
}

}  // namespace

Dynamics dynamics_of(const System& system) {
  const Variables full = all_blocks(system.A.rows(), system.B.cols());
  Matrix F = on_blocks(full, {system.A, system.B, system.A_mean, system.B_mean, system.offset});
  if (system.time == Time::discrete) F.diagonal().array() -= 1;
  std::vector<NoiseChannel> channels;
  add_channels(system, full, false, channels);
  add_channels(system.common_noise, full, true, channels);
  // Unlike an agent's own, a common channel that is zero has no place to keep in the streams of release 1.0.
  std::erase_if(channels, [](const NoiseChannel& channel) { return channel.common && channel.G.isZero(0); });

  Matrix used = F.cwiseAbs();
  for (const NoiseChannel& channel : channels) used += channel.G.cwiseAbs();
  Variables zeta = blocks_in_use(used, full);
  if (system.Sigma.cols() > 0) zeta = zeta.with(Block::one);
  const Matrix narrowing = narrowing_to(zeta, full);
  for (NoiseChannel& channel : channels) channel.G = Matrix(channel.G * narrowing);
  Dynamics dynamics = with_channels(zeta, F * narrowing, std::move(channels));
  dynamics.discrete = system.time == Time::discrete;
  return dynamics;
}

Objective objective_of(const Cost& cost) {
  const Index n = cost.Q.rows();
  const Variables full = all_blocks(n, cost.R.rows());
  const auto pick = [&](Block block) { return selector(full.start(block), full.size(block), full.size()); };
  const auto error = [&](const Matrix& Gamma, const Vector& target) {
    return on_blocks(full, {Matrix::Identity(n, n), {}, -Gamma, {}, -target});
  };
  Matrix W = Matrix::Zero(full.size(), full.size());
  Matrix terminal = W;
  const auto add = [](Matrix& sum, const Matrix& left, const Matrix& weight, const Matrix& right) {
    if (weight.size() > 0) sum += between(left, weight, right);
  };
  const Matrix e = error(cost.Gamma, cost.target);
  add(W, e, cost.Q, e);
  add(W, e, 2 * cost.N, pick(Block::input));
  for (const auto& [block, weight] : {std::pair(Block::input, &cost.R),
                                      {Block::mean_state, &cost.Q_mean},
                                      {Block::mean_input, &cost.R_mean}})
    add(W, pick(block), *weight, pick(block));
  if (cost.W.size() > 0) W += cost.W;
  const Matrix last_e = error(cost.Gamma_terminal, cost.target_terminal);
  add(terminal, last_e, cost.Q_terminal, last_e);
  const Matrix states = stacked(stacked(pick(Block::state), pick(Block::mean_state)), pick(Block::one));
  add(terminal, states, cost.W_terminal, states);

  W = symmetric_part(W);
  const Variables zeta = blocks_in_use(W.cwiseAbs() + terminal.cwiseAbs(), full);
  const Matrix narrowing = narrowing_to(zeta, full);
  return {zeta,
          congruence(W, narrowing),
          cost.discount,
          cost.solution == SolutionConcept::nash,
          cost.horizon,
          cost.horizon ? symmetric_part(congruence(terminal, narrowing)) : Matrix(),
          zeta.has(Block::one) || cost.target.size() > 0 || cost.target_terminal.size() > 0};
}

Model model_of(const Problem& problem) {
  return {dynamics_of(problem.system), objective_of(problem.cost), problem.initial};
}

}  // namespace mflq
