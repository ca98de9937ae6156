#pragma once

#include "engine/support/linear_algebra.h"

namespace mflq {

/// Solves S'Y + YT = rhs for quasi-triangular S and T, by the method of Bartels and Stewart. With
/// `symmetric`, S is T and the right side is symmetric, which halves the work.
Matrix solve_quasi_triangular(const Matrix& S, const Matrix& T, Matrix rhs, bool symmetric);

/// Solves (L - shift I)'X + X (R - shift I) = rhs from the Schur forms of L and R.
Matrix solve_sylvester(const RealSchur& left, const RealSchur& right, double shift, const Matrix& rhs);

}  // namespace mflq
