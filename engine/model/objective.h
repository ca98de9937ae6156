#pragma once

#include "engine/model/variables.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// An agent pays the integral of exp(-discount t) zeta' W zeta, and at a horizon the same of the terminal
/// weight.
struct Objective {
  Variables variables;
  Matrix W;  ///< symmetric
  double discount = 0;
  bool is_game = false;
  std::optional<double> horizon = {};
  Matrix terminal = {};     ///< on zeta too; empty without a horizon
  bool has_target = false;  ///< the cost says where the states belong, if only at zero

  [[nodiscard]] Matrix weight(Block rows, Block columns) const {
    return W(variables[rows], variables[columns]);
  }
  [[nodiscard]] Matrix Q() const { return weight(Block::state, Block::state); }
  [[nodiscard]] Matrix R() const { return weight(Block::input, Block::input); }

  /// Whether this is the paper's kind of cost, which weights the states, their average and the inputs apart.
  [[nodiscard]] bool is_plain() const {
    return !is_game && !horizon && !variables.has(Block::mean_input) && !variables.has(Block::one) &&
           weight(Block::input, Block::state).isZero(0) &&
           weight(Block::input, Block::mean_state).isZero(0) && is_positive_definite(R());
  }

  /// Q_Gamma: by how much less than Q the population's average is weighted.
  [[nodiscard]] Matrix coupling() const {
    if (!variables.has(Block::mean_state)) return Matrix::Zero(variables.states(), variables.states());
    return symmetric_part(-2 * weight(Block::state, Block::mean_state) -
                          weight(Block::mean_state, Block::mean_state));
  }
};

}  // namespace mflq
