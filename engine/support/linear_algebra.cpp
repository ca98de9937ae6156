#include "engine/support/linear_algebra.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <Eigen/QR>
#include <cmath>
#include <limits>
#include <numeric>
#include <unsupported/Eigen/MatrixFunctions>

namespace mflq {

Matrix symmetric_part(const Matrix& M) { return 0.5 * (M + M.transpose()); }

Matrix congruence(const Matrix& M, const Matrix& T) { return between(T, M, T); }

Matrix inner_products(const Matrix& L, const Matrix& R) { return L.transpose() * R; }

Matrix outer_products(const Matrix& L, const Matrix& R) { return L * R.transpose(); }

Matrix between(const Matrix& L, const Matrix& M, const Matrix& R) { return inner_products(L, M * R); }

Matrix submatrix(const Matrix& M, const std::vector<Index>& rows, const std::vector<Index>& columns) {
  return M(rows, columns);
}

Matrix rows_of(const Matrix& M, const std::vector<Index>& rows) {
  return submatrix(M, rows, index_range(0, M.cols()));
}

Matrix columns_of(const Matrix& M, const std::vector<Index>& columns) {
  return submatrix(M, index_range(0, M.rows()), columns);
}

std::vector<Index> index_range(Index first, Index count) {
  std::vector<Index> indices(count);
  std::iota(indices.begin(), indices.end(), first);
  return indices;
}

Matrix thinned_columns(const Matrix& M, Index stride) {
  return Matrix::Map(M.data(), M.rows(), (M.cols() + stride - 1) / stride,
                     Eigen::OuterStride<>(stride * M.rows()));
}

Matrix scale_rows(const Vector& left, const Matrix& M) { return left.asDiagonal() * M; }

Matrix scale_columns(const Matrix& M, const Vector& right) { return M * right.asDiagonal(); }

Matrix scale_both(const Vector& left, const Matrix& M, const Vector& right) {
  return left.asDiagonal() * M * right.asDiagonal();
}

Matrix side_by_side(const Matrix& left, const Matrix& right) {
  Matrix both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

Matrix stacked(const Matrix& top, const Matrix& bottom) {
  Matrix both(top.rows() + bottom.rows(), top.cols());
  both.topRows(top.rows()) = top;
  both.bottomRows(bottom.rows()) = bottom;
  return both;
}

Matrix selector(Index first, Index count, Index size) {
  Matrix rows = Matrix::Zero(count, size);
  for (Index i = 0; i < count; ++i) rows(i, first + i) = 1;
  return rows;
}

Matrix block_diagonal(const Matrix& first, const Matrix& second) {
  Matrix both = Matrix::Zero(first.rows() + second.rows(), first.cols() + second.cols());
  both.topLeftCorner(first.rows(), first.cols()) = first;
  both.bottomRightCorner(second.rows(), second.cols()) = second;
  return both;
}

Matrix closing_map(const Matrix& K) {
  Matrix map = Matrix::Identity(K.cols() + K.rows(), K.cols());
  map.bottomRows(K.rows()) = -K;
  return map;
}

Vector pack_triangle(const Matrix& symmetric) {
  Vector packed(triangle_size(symmetric.rows()));
  for (Index i = 0; i < symmetric.rows(); ++i) {
    for (Index j = 0; j <= i; ++j) packed(triangle_index(i, j)) = symmetric(i, j);
  }
  return packed;
}

Matrix unpack_triangle(const Vector& packed) {
  const auto n = static_cast<Index>(std::sqrt(2.0 * static_cast<double>(packed.size())));
  Matrix M(n, n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) M(i, j) = M(j, i) = packed(triangle_index(i, j));
  }
  return M;
}

Vector form_coefficients(const Matrix& symmetric) {
  Matrix doubled = 2 * symmetric;
  doubled.diagonal() *= 0.5;
  return pack_triangle(doubled);
}

Matrix form_matrix(const Vector& coefficients) {
  Matrix M = 0.5 * unpack_triangle(coefficients);
  M.diagonal() *= 2;
  return M;
}

SymmetricEigen symmetric_eigen(const Matrix& M) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric_part(M));
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Vector unit_diagonal_scale(const Matrix& M) {
  return M.diagonal().unaryExpr([](double entry) { return entry == 0 ? 1 : 1 / std::sqrt(std::abs(entry)); });
}

Vector scaled_eigenvalues(const Matrix& M) {
  const Vector scale = unit_diagonal_scale(M);
  return symmetric_eigen(scale_both(scale, M, scale)).values;
}

Matrix covariance_factor(const Matrix& M) {
  const Vector scale = unit_diagonal_scale(M);
  const auto [values, vectors] = symmetric_eigen(scale_both(scale, M, scale));
  const Matrix scaled = scale_columns(vectors, values.cwiseMax(0).cwiseSqrt());
  return scale_rows(scale.cwiseInverse(), outer_products(scaled, vectors));
}

RealSchur real_schur(const Matrix& M) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  if (!M.allFinite()) return {M, M, kInfinity, kInfinity};
  const Eigen::RealSchur<Matrix> solver(M);
  if (solver.info() != Eigen::Success) return {M, M, kInfinity, kInfinity};
  RealSchur schur{solver.matrixT(), solver.matrixU(), -kInfinity, 0};
  const Matrix& T = schur.T;
  for (Index i = 0; i < T.rows(); ++i) {
    double real = T(i, i);
    double modulus = std::abs(real);
    if (i + 1 < T.rows() && T(i + 1, i) != 0) {
      real = (T(i, i) + T(i + 1, i + 1)) / 2;
      modulus = std::sqrt(std::abs(T(i, i) * T(i + 1, i + 1) - T(i, i + 1) * T(i + 1, i)));
      ++i;
    }
    schur.abscissa = std::max(schur.abscissa, real);
    schur.radius = std::max(schur.radius, modulus);
  }
  return schur;
}

std::vector<std::complex<double>> eigenvalues(const RealSchur& schur) {
  const Matrix& T = schur.T;
  std::vector<std::complex<double>> values;
  for (Index i = 0; i < T.rows(); i = std::ssize(values)) {
    if (i + 1 == T.rows() || T(i + 1, i) == 0) {
      values.emplace_back(T(i, i));
      continue;
    }
    const double gap = (T(i, i) - T(i + 1, i + 1)) / 2;
    const double imaginary = std::sqrt(std::abs(gap * gap + T(i, i + 1) * T(i + 1, i)));
    values.emplace_back(T(i, i) - gap, imaginary);
    values.emplace_back(T(i, i) - gap, -imaginary);
  }
  return values;
}

bool is_positive_definite(const Matrix& M) {
  return M.allFinite() && Eigen::LLT<Matrix>(M).info() == Eigen::Success;
}

std::optional<Matrix> solve_positive_definite(const Matrix& M, const Matrix& rhs) {
  const Eigen::LLT<Matrix> factor(M);
  if (!M.allFinite() || factor.info() != Eigen::Success) return std::nullopt;
  return factor.solve(rhs);
}

LeastSquares least_squares(const Matrix& M, const Matrix& rhs, double threshold) {
  Vector scale(M.cols());
  for (Index j = 0; j < M.cols(); ++j) {
    const double norm = M.col(j).norm();
    scale(j) = norm > 0 ? 1 / norm : 1;
  }
  Eigen::ColPivHouseholderQR<Matrix> qr(scale_columns(M, scale));
  qr.setThreshold(threshold);
  const Index rank = qr.rank();
  const Matrix rotated = qr.householderQ().transpose() * rhs;
  Matrix solution = Matrix::Zero(M.cols(), rhs.cols());
  solution.topRows(rank) =
      qr.matrixR().topLeftCorner(rank, rank).triangularView<Eigen::Upper>().solve(rotated.topRows(rank));
  const double smallest = M.rows() < M.cols() ? 0 : qr.matrixR().diagonal().cwiseAbs().minCoeff();
  return {scale_rows(scale, qr.colsPermutation() * solution), rank,
          smallest > 0 ? qr.maxPivot() / smallest : std::numeric_limits<double>::infinity()};
}

Matrix solve_regular(const Matrix& M, const Matrix& rhs) { return Eigen::PartialPivLU<Matrix>(M).solve(rhs); }

Matrix inverse(const Matrix& M) { return least_squares(M, Matrix::Identity(M.rows(), M.rows()), 0).solution; }

Matrix compress_rows(Matrix M) {
  if (M.rows() <= M.cols()) return M;
  const Eigen::HouseholderQR<Matrix> qr(M);
  return qr.matrixQR().topRows(M.cols()).triangularView<Eigen::Upper>();
}

Matrix null_space(const Matrix& M, double threshold) {
  const Eigen::ColPivHouseholderQR<Matrix> qr(Matrix(M.transpose()));
  const Index rank = (qr.matrixR().diagonal().array().abs() > threshold).count();
  const Matrix basis = qr.householderQ();
  return basis.rightCols(M.cols() - rank);
}

Vector balancing_scale(Matrix A, Matrix G, Matrix Q) {
  A = A.cwiseAbs();
  G = G.cwiseAbs();
  Q = Q.cwiseAbs();
  Vector d = Vector::Ones(A.rows());
  bool moved = true;
  for (int sweep = 0; moved && sweep < 200; ++sweep) {
    moved = false;
    for (Index i = 0; i < A.rows(); ++i) {
      // A_ii counts in both sums, or a state that is coupled in one direction only would be rescaled forever.
      const double column = A.col(i).sum() + Q.col(i).sum() - Q(i, i);
      const double row = A.row(i).sum() + G.row(i).sum() - G(i, i);
      const bool coupled = column + Q(i, i) > 0 && row + G(i, i) > 0;
      if (!coupled) continue;
      const auto weight = [&](double f) {
        return 2 * (column * f + row / f) + Q(i, i) * f * f + G(i, i) / (f * f);
      };
      double f = 1;
      while (weight(2 * f) < 0.95 * weight(f)) f *= 2;
      while (weight(f / 2) < 0.95 * weight(f)) f /= 2;
      if (f == 1) continue;
      moved = true;
      d(i) *= f;
      A.col(i) *= f;
      A.row(i) /= f;
      Q.col(i) *= f;
      Q.row(i) *= f;
      G.col(i) /= f;
      G.row(i) /= f;
    }
  }
  return d;
}

Vector balancing_scale(const Matrix& A) {
  const Matrix zero = Matrix::Zero(A.rows(), A.rows());
  return balancing_scale(A, zero, zero);
}

Matrix similar(const Matrix& A, const Vector& d) { return scale_both(d.cwiseInverse(), A, d); }

double spectral_radius(const Matrix& M) { return real_schur(similar(M, balancing_scale(M))).radius; }

Matrix exponential(const Matrix& M) {
  if (!M.allFinite()) return Matrix::Constant(M.rows(), M.cols(), std::numeric_limits<double>::quiet_NaN());
  const Vector d = balancing_scale(M);
  return similar(similar(M, d).exp(), d.cwiseInverse());
}

Matrix linear_flow(const Matrix& A, const Vector& start, double step, Index count) {
  Matrix states(start.size(), count);
  states.col(0) = start;
  for (Index known = 1; known < count; known *= 2) {
    const Index more = std::min(known, count - known);
    states.middleCols(known, more).noalias() =
        exponential(static_cast<double>(known) * step * A) * states.leftCols(more);
  }
  return states;
}

}  // namespace mflq
