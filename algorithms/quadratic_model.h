#pragma once

#include <mflq/problem.h>

#include <functional>

namespace mflq {

/// All that a quadratic cost can feel of the dynamics: with z = (x, u),
/// d E[x'Px] = E[2 x'P (Ax + Bu) + z' noise(P) z] dt. It comes from a model or from data.
struct QuadraticModel {
  Matrix A;
  Matrix B;
  std::function<Matrix(const Matrix& P)> noise;  ///< linear in P; empty when there is no noise

  [[nodiscard]] Matrix noise_or_zero(const Matrix& P) const;
};

QuadraticModel quadratic_model(const System& system);
QuadraticModel discounted(QuadraticModel model, double discount);
/// The same dynamics for y, where x = diag(d) y.
QuadraticModel rescaled(const QuadraticModel& model, const Vector& d);

/// Gamma'Q + Q Gamma - Gamma'Q Gamma.
Matrix coupling_weight(const Cost& cost);

}  // namespace mflq
