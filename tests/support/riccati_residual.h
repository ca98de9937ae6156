#pragma once

#include "engine/support/linear_algebra.h"

// The Riccati equations and the stability of a loop, written out as in a textbook.
namespace mflq::testing {

struct RiccatiResidual {
  Matrix matrix;
  double relative;
  Matrix gain;
};

/// Of the equation for X whose noise terms hold P.
inline RiccatiResidual riccati_residual(const System& system, const Matrix& Q, const Matrix& R,
                                        const Matrix& X, const Matrix& P) {
  Matrix noise = 0 * Q;
  Matrix slope = system.B.transpose() * X;
  Matrix curvature = R;
  for (std::size_t j = 0; j < system.C.size(); ++j) {
    noise += congruence(P, system.C[j]);
    slope += system.D[j].transpose() * Matrix(P * system.C[j]);
    curvature += congruence(P, system.D[j]);
  }
  const Matrix gain = inverse(curvature) * slope;
  const Matrix flow = X * system.A;
  const Matrix control = slope.transpose() * gain;
  const Matrix residual = flow + flow.transpose() + noise + Q - control;
  return {residual, residual.norm() / (2 * flow.norm() + noise.norm() + Q.norm() + control.norm()), gain};
}

inline Matrix kronecker(const Matrix& a, const Matrix& b) {
  Matrix product(a.rows() * b.rows(), a.cols() * b.cols());
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index j = 0; j < a.cols(); ++j)
      product.block(i * b.rows(), j * b.cols(), b.rows(), b.cols()) = a(i, j) * b;
  }
  return product;
}

inline double kronecker_margin(const System& system, const Matrix& K) {
  const Matrix closed = system.A - system.B * K;
  const Matrix identity = Matrix::Identity(closed.rows(), closed.rows());
  Matrix generator = kronecker(closed, identity) + kronecker(identity, closed);
  for (std::size_t j = 0; j < system.C.size(); ++j)
    generator += kronecker(system.C[j] - system.D[j] * K, system.C[j] - system.D[j] * K);
  return -real_schur(generator).abscissa;
}

}  // namespace mflq::testing
