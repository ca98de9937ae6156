#pragma once

#include "engine/model/variables.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// A weight on zeta as the user gave it: (errors zeta)' weight (errors zeta). Multiplying it out rounds it,
/// and the rounding of a weight of 1e12 is a weight of 1e-4 on what should cost nothing.
struct FactoredWeight {
  Matrix errors;
  Matrix weight;
};

/// An agent pays the integral of exp(-discount t) zeta' W zeta. With a horizon T the integral ends there, and
/// exp(-discount T) zeta' terminal zeta is added.
struct Objective {
  Variables variables;
  Matrix W;  ///< symmetric
  double discount = 0;
  bool is_game = false;
  std::optional<double> horizon = {};
  Matrix terminal = {};     ///< on zeta too; empty without a horizon
  bool has_target = false;  ///< the cost has a constant part or gives a target, even one of zero
  FactoredWeight W_factors = {};
  FactoredWeight terminal_factors = {};

  [[nodiscard]] Matrix weight(Part rows, Part columns) const {
    return W(variables[rows], variables[columns]);
  }
  [[nodiscard]] Matrix Q() const { return weight(Part::state, Part::state); }
  [[nodiscard]] Matrix R() const { return weight(Part::input, Part::input); }

  /// Whether this is a cost of Xu, Wang and Shen's kind: social, with an infinite horizon, a positive
  /// definite R, no term in uN or the constant, and no product of an input with a state.
  [[nodiscard]] bool is_paper_cost() const {
    return !is_game && !horizon && !variables.has(Part::mean_input) && !variables.has(Part::one) &&
           weight(Part::input, Part::state).isZero(0) && weight(Part::input, Part::mean_state).isZero(0) &&
           is_positive_definite(R());
  }

  /// Q_Gamma, such that the state cost is x'(Q - Q_Gamma)x when x = xN. For |x - Gamma xN|^2 weighted by Q,
  /// it is Gamma'Q + Q Gamma - Gamma'Q Gamma.
  [[nodiscard]] Matrix coupling() const {
    if (!variables.has(Part::mean_state)) return Matrix::Zero(variables.states(), variables.states());
    return symmetric_part(-2 * weight(Part::state, Part::mean_state) -
                          weight(Part::mean_state, Part::mean_state));
  }
};

}  // namespace mflq
