#include "algorithms/riccati/sylvester.h"

#include <array>
#include <cmath>

namespace mflq {
namespace {

/// Solves S'Y + YT = rhs in place, where S and T are the diagonal blocks of `left` at s and of `right` at t.
template <class Real>
void solve_blocks(const MatrixOf<Real>& left, const MatrixOf<Real>& right, Index s, Index t,
                  Eigen::Block<MatrixOf<Real>> rhs) {
  const Index rows = rhs.rows();
  const Index size = rhs.size();
  std::array<std::array<Real, 5>, 4> system{};
  for (Index equation = 0; equation < size; ++equation) {
    const Index i = equation % rows;
    const Index j = equation / rows;
    for (Index k = 0; k < rows; ++k) system[equation][k + rows * j] += left(s + k, s + i);
    for (Index k = 0; k < rhs.cols(); ++k) system[equation][i + rows * k] += right(t + k, t + j);
    system[equation][size] = rhs(i, j);
  }
  for (Index pivot = 0; pivot < size; ++pivot) {
    for (Index row = pivot + 1; row < size; ++row) {
      if (std::abs(static_cast<double>(system[row][pivot])) >
          std::abs(static_cast<double>(system[pivot][pivot])))
        std::swap(system[row], system[pivot]);
    }
    for (Index row = pivot + 1; row < size; ++row) {
      const Real factor = system[row][pivot] / system[pivot][pivot];
      for (Index k = pivot; k <= size; ++k) system[row][k] -= factor * system[pivot][k];
    }
  }
  for (Index row = size - 1; row >= 0; --row) {
    Real sum = system[row][size];
    for (Index k = row + 1; k < size; ++k) sum -= system[row][k] * rhs(k % rows, k / rows);
    rhs(row % rows, row / rows) = sum / system[row][row];
  }
}

}  // namespace

template <class Real>
MatrixOf<Real> solve_quasi_triangular(const MatrixOf<Real>& S, const MatrixOf<Real>& T, MatrixOf<Real> rhs,
                                      bool symmetric) {
  MatrixOf<Real>& Y = rhs;
  const Index n = T.rows();
  const auto order = [n](const MatrixOf<Real>& M, Index i) { return i + 1 < n && M(i + 1, i) != 0 ? 2 : 1; };
  for (Index t = 0; t < n; t += order(T, t)) {
    for (Index s = 0; s < (symmetric ? t + 1 : n); s += order(S, s)) {
      for (Index j = t; j < t + order(T, t); ++j) {
        for (Index i = s; i < s + order(S, s); ++i) {
          Y(i, j) -=
              S.col(i).head(s).dot(Y.col(j).head(s)) +
              (symmetric ? Y.col(i).head(t).dot(T.col(j).head(t)) : Y.row(i).head(t).dot(T.col(j).head(t)));
        }
      }
      solve_blocks<Real>(S, T, s, t, Y.block(s, t, order(S, s), order(T, t)));
      if (symmetric && s < t)
        Y.block(t, s, order(T, t), order(S, s)) = Y.block(s, t, order(S, s), order(T, t)).transpose().eval();
    }
  }
  return rhs;
}

template Matrix solve_quasi_triangular(const Matrix&, const Matrix&, Matrix, bool);
template MatrixOf<Wide> solve_quasi_triangular(const MatrixOf<Wide>&, const MatrixOf<Wide>&, MatrixOf<Wide>,
                                               bool);

}  // namespace mflq
