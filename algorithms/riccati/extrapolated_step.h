#pragma once

#include "algorithms/riccati/backward_equations.h"

namespace mflq {

/// One step of equations in continuous time, to any order. T(j, 1) is the result of j linearly implicit Euler
/// steps, which stay stable in a stiff closed loop, and Richardson extrapolation raises its order:
///     T(j, k + 1) = T(j, k) + (T(j, k) - T(j - 1, k)) (j - k) / k.
template <class Real>
class ExtrapolatedStep {
 public:
  /// The arguments must outlive this object.
  ExtrapolatedStep(BackwardEquations<Real>& equations, const NodeOf<Real>& from,
                   const ExpansionsOf<Real>& expansions, double to_go);

  /// Adds a row to the table. Returns false if a Hamiltonian on the way has no minimum.
  bool raise_order();
  [[nodiscard]] int order() const { return static_cast<int>(table_.size()); }
  /// The values at the step's end, to `lowered` orders less than order().
  [[nodiscard]] ValuesOf<Real> values(int lowered = 0) const;

 private:
  /// A closed loop as basis T basis^-1, with a quasi-triangular T.
  struct Triangular {
    MatrixOf<Real> T;
    MatrixOf<Real> basis;
    MatrixOf<Real> basis_inverse;
  };
  static Triangular triangular(const MatrixOf<Real>& loop);
  [[nodiscard]] MatrixOf<Real> euler_change(std::size_t which, const MatrixOf<Real>& rate,
                                            double length) const;
  [[nodiscard]] ValuesOf<Real> changed_by(const ValuesOf<Real>& change) const;

  BackwardEquations<Real>& equations_;
  const NodeOf<Real>& from_;
  const ExpansionsOf<Real>& expansions_;
  double to_go_;
  std::array<bool, 2> is_game_{};
  std::array<Triangular, 2> closed_;
  std::array<Triangular, 2> own_closed_;
  std::vector<ValuesOf<Real>> table_;  // the last row of T, as changes of the values
};

}  // namespace mflq
