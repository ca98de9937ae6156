#pragma once

#include "algorithms/riccati/precision.h"

namespace mflq {

/// Solves S'Y + YT = rhs for quasi-triangular S and T, by the method of Bartels and Stewart. With
/// `symmetric`, S is T and the right side is symmetric, which halves the work.
template <class Real>
MatrixOf<Real> solve_quasi_triangular(const MatrixOf<Real>& S, const MatrixOf<Real>& T, MatrixOf<Real> rhs,
                                      bool symmetric);

}  // namespace mflq
