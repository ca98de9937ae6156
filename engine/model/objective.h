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

  [[nodiscard]] Matrix weight(Part rows, Part columns) const {
    return W(variables[rows], variables[columns]);
  }
  [[nodiscard]] Matrix Q() const { return weight(Part::state, Part::state); }
  [[nodiscard]] Matrix R() const { return weight(Part::input, Part::input); }

  /// Whether this is the paper's kind of cost, which weights the states, their average and the inputs apart.
  [[nodiscard]] bool is_paper_cost() const {
    return !is_game && !horizon && !variables.has(Part::mean_input) && !variables.has(Part::one) &&
           weight(Part::input, Part::state).isZero(0) && weight(Part::input, Part::mean_state).isZero(0) &&
           is_positive_definite(R());
  }

  /// Q_Gamma: by how much less than Q the population's average is weighted.
  [[nodiscard]] Matrix coupling() const {
    if (!variables.has(Part::mean_state)) return Matrix::Zero(variables.states(), variables.states());
    return symmetric_part(-2 * weight(Part::state, Part::mean_state) -
                          weight(Part::mean_state, Part::mean_state));
  }
};

}  // namespace mflq
