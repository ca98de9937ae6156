#pragma once

#include <mflq/problem.h>

#include <complex>
#include <optional>

#include "engine/support/triangle.h"

// Each distinct Eigen expression is compiled anew in every file that has it, and a decomposition takes
// seconds. These functions compile the common ones once.
namespace mflq {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

Matrix symmetric_part(const Matrix& M);
/// L' R and L R'.
Matrix inner_products(const Matrix& L, const Matrix& R);
Matrix outer_products(const Matrix& L, const Matrix& R);
/// T' M T.
Matrix congruence(const Matrix& M, const Matrix& T);
Matrix side_by_side(const Matrix& left, const Matrix& right);
Matrix stacked(const Matrix& top, const Matrix& bottom);
/// The matrix that picks entries [first, first + count) from a vector of `size` entries.
Matrix selector(Index first, Index count, Index size);
/// The listed rows, columns, or both.
Matrix rows_of(const Matrix& M, const std::vector<Index>& rows);
Matrix columns_of(const Matrix& M, const std::vector<Index>& columns);
Matrix submatrix(const Matrix& M, const std::vector<Index>& rows, const std::vector<Index>& columns);
std::vector<Index> index_range(Index first, Index count);
/// Columns 0, stride, 2 stride, and so on.
Matrix thinned_columns(const Matrix& M, Index stride);
/// diag(left) M, M diag(right), and diag(left) M diag(right).
Matrix scale_rows(const Vector& left, const Matrix& M);
Matrix scale_columns(const Matrix& M, const Vector& right);
Matrix scale_both(const Vector& left, const Matrix& M, const Vector& right);
/// L' M R.
Matrix between(const Matrix& L, const Matrix& M, const Matrix& R);
Matrix block_diagonal(const Matrix& first, const Matrix& second);
/// [I; -K], which maps x to z = (x, u) under u = -Kx.
Matrix closing_map(const Matrix& K);

Vector pack_triangle(const Matrix& symmetric);
Matrix unpack_triangle(const Vector& packed);
/// The c with x'Mx = c . q(x), where q(x) is the packed triangle of xx'. form_matrix gives M back from c.
Vector form_coefficients(const Matrix& symmetric);
Matrix form_matrix(const Vector& coefficients);

struct SymmetricEigen {
  Vector values;  ///< ascending
  Matrix vectors;
};
SymmetricEigen symmetric_eigen(const Matrix& M);

/// 1 / sqrt(|M_ii|), and 1 where that entry is zero: scaling by it removes the variables' units.
Vector unit_diagonal_scale(const Matrix& M);
/// Eigenvalues, ascending, of a symmetric matrix scaled to a unit diagonal.
Vector scaled_eigenvalues(const Matrix& M);
/// L with L L' = M for a positive semidefinite M.
Matrix covariance_factor(const Matrix& M);

struct RealSchur {
  Matrix T;  ///< quasi-triangular, M = U T U'
  Matrix U;
  double abscissa = 0;  ///< largest real part of an eigenvalue; infinite if the iteration failed
  double radius = 0;    ///< largest modulus
};
RealSchur real_schur(const Matrix& M);
/// In the order of T's diagonal. Of a complex pair, the one with positive imaginary part comes first.
std::vector<std::complex<double>> eigenvalues(const RealSchur& schur);

bool is_positive_definite(const Matrix& M);
/// M^-1 rhs, or nothing unless M is positive definite.
std::optional<Matrix> solve_positive_definite(const Matrix& M, const Matrix& rhs);

struct LeastSquares {
  Matrix solution;
  Index rank = 0;
  double condition = 0;  ///< of the scaled matrix, estimated from the pivots
};
/// Minimizes |M X - rhs| by pivoted QR with columns scaled to unit norm. Pivots below `threshold` times the
/// largest count as zero.
LeastSquares least_squares(const Matrix& M, const Matrix& rhs, double threshold = 1e-13);
/// M^-1 rhs by Gaussian elimination, for a nonsingular M. It is several times as fast as least_squares.
Matrix solve_regular(const Matrix& M, const Matrix& rhs);
/// M must be nonsingular; this is not checked.
Matrix inverse(const Matrix& M);
/// The R of M = QR, or M if it is not tall. As R'R = M'M, regressions among the columns are unchanged.
Matrix compress_rows(Matrix M);
/// An orthonormal basis of the vectors that M shrinks to below `threshold`.
Matrix null_space(const Matrix& M, double threshold);

/// Powers of two d that even out the rows and columns of [[A, G], [Q, A']] under x = diag(d) y.
Vector balancing_scale(Matrix A, Matrix G, Matrix Q);
Vector balancing_scale(const Matrix& A);
/// diag(d)^-1 A diag(d).
Matrix similar(const Matrix& A, const Vector& d);

double spectral_radius(const Matrix& M);
Matrix exponential(const Matrix& M);
/// exp(k step A) start for k = 0 to count - 1, as columns.
Matrix linear_flow(const Matrix& A, const Vector& start, double step, Index count);

}  // namespace mflq
