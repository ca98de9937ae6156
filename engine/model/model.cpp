#include "engine/model/model.h"

namespace mflq {
namespace {

/// A matrix of n rows on zeta, from its columns for some blocks. Those of absent blocks are left out.
Matrix on_blocks(const Variables& zeta, std::initializer_list<std::pair<Block, Matrix>> parts) {
  Matrix whole = Matrix::Zero(zeta.states(), zeta.size());
  for (const auto& [block, part] : parts) {
    if (zeta.has(block)) whole(Eigen::all, zeta[block]) = part;
  }
  return whole;
}

}  // namespace

Dynamics dynamics_of(const System& system) {
  Variables zeta(system.A.rows(), system.B.cols());
  if (system.Sigma.cols() > 0) zeta = zeta.with(Block::one);
  std::vector<NoiseChannel> channels;
  channels.reserve(system.C.size() + system.Sigma.cols());
  for (std::size_t j = 0; j < system.C.size(); ++j)
    channels.push_back({on_blocks(zeta, {{Block::state, system.C[j]}, {Block::input, system.D[j]}})});
  for (Index j = 0; j < system.Sigma.cols(); ++j)
    channels.push_back({on_blocks(zeta, {{Block::one, system.Sigma.col(j)}}), true});
  return with_channels(zeta, on_blocks(zeta, {{Block::state, system.A}, {Block::input, system.B}}), channels);
}

Objective objective_of(const Cost& cost) {
  Variables zeta(cost.Q.rows(), cost.R.rows());
  if (!cost.Gamma.isZero(0)) zeta = zeta.with(Block::mean_state);
  // The state is weighted through x - Gamma * (the mean state).
  const Matrix error = on_blocks(zeta, {{Block::state, Matrix::Identity(cost.Q.rows(), cost.Q.rows())},
                                        {Block::mean_state, -cost.Gamma}});
  Matrix W = congruence(cost.Q, error);
  W(zeta[Block::input], zeta[Block::input]) += cost.R;
  return {zeta, W, cost.discount};
}

Model model_of(const Problem& problem) {
  return {dynamics_of(problem.system), objective_of(problem.cost), problem.initial};
}

}  // namespace mflq
