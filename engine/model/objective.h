#pragma once

#include "engine/model/variables.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// An agent pays the integral of exp(-discount t) zeta' W zeta.
struct Objective {
  Variables variables;
  Matrix W;  ///< symmetric
  double discount = 0;

  [[nodiscard]] Matrix weight(Block rows, Block columns) const {
    return W(variables[rows], variables[columns]);
  }
  [[nodiscard]] Matrix Q() const { return weight(Block::state, Block::state); }
  [[nodiscard]] Matrix R() const { return weight(Block::input, Block::input); }

  /// Q_Gamma: by how much less than Q the population's average is weighted.
  [[nodiscard]] Matrix coupling() const {
    if (!variables.has(Block::mean_state)) return Matrix::Zero(variables.states(), variables.states());
    return symmetric_part(-2 * weight(Block::state, Block::mean_state) -
                          weight(Block::mean_state, Block::mean_state));
  }
};

}  // namespace mflq
