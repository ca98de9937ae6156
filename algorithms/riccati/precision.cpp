#include "algorithms/riccati/precision.h"

#include <cmath>

namespace mflq {

template <class Real>
MatrixOf<Real> product(const MatrixOf<Real>& L, const MatrixOf<Real>& R) {
  if constexpr (std::is_same_v<Real, double>) {
    return L * R;
  } else {
    // Many factors only pick or place entries, so skipping zeros saves most of the slow arithmetic.
    MatrixOf<Real> result = MatrixOf<Real>::Zero(L.rows(), R.cols());
    for (Index j = 0; j < R.cols(); ++j) {
      for (Index k = 0; k < R.rows(); ++k) {
        if (R(k, j) == 0) continue;
        for (Index i = 0; i < L.rows(); ++i) {
          if (L(i, k) != 0) result(i, j) += L(i, k) * R(k, j);
        }
      }
    }
    return result;
  }
}

template <class Real>
MatrixOf<Real> transposed_product(const MatrixOf<Real>& L, const MatrixOf<Real>& R) {
  if constexpr (std::is_same_v<Real, double>) {
    return inner_products(L, R);
  } else {
    return product<Real>(L.transpose(), R);
  }
}

template <class Real>
MatrixOf<Real> scaled_by(const Vector& left, MatrixOf<Real> M, const Vector& right) {
  for (Index j = 0; j < M.cols(); ++j) {
    for (Index i = 0; i < M.rows(); ++i) M(i, j) = M(i, j) * left(i) * right(j);
  }
  return M;
}

// Operations on columns turn M into the identity, and the same ones turn the identity into the inverse.
template <class Real>
std::optional<MatrixOf<Real>> inverted(MatrixOf<Real> M, Pivots pivots, double least_pivot) {
  const Index n = M.rows();
  const auto size_of = [&](Index i, Index j) {
    const auto entry = static_cast<double>(M(i, j));
    return pivots == Pivots::any ? std::abs(entry) : entry;
  };
  MatrixOf<Real> result = MatrixOf<Real>::Identity(n, n);
  for (Index k = 0; k < n; ++k) {
    for (Index j = k + 1; pivots == Pivots::any && j < n; ++j) {
      if (size_of(k, j) <= size_of(k, k)) continue;
      M.col(k).swap(M.col(j));
      result.col(k).swap(result.col(j));
    }
    if (!(size_of(k, k) > least_pivot)) return std::nullopt;
    const Real pivot = M(k, k);
    M.col(k) /= pivot;
    result.col(k) /= pivot;
    for (Index j = 0; j < n; ++j) {
      const Real factor = M(k, j);
      if (j == k || factor == 0) continue;
      M.col(j) -= factor * M.col(k);
      result.col(j) -= factor * result.col(k);
    }
  }
  return result;
}

template Matrix product(const Matrix&, const Matrix&);
template Matrix transposed_product(const Matrix&, const Matrix&);
template Matrix scaled_by(const Vector&, Matrix, const Vector&);
template std::optional<Matrix> inverted(Matrix, Pivots, double);
template MatrixOf<Wide> product(const MatrixOf<Wide>&, const MatrixOf<Wide>&);
template MatrixOf<Wide> transposed_product(const MatrixOf<Wide>&, const MatrixOf<Wide>&);
template MatrixOf<Wide> scaled_by(const Vector&, MatrixOf<Wide>, const Vector&);
template std::optional<MatrixOf<Wide>> inverted(MatrixOf<Wide>, Pivots, double);

}  // namespace mflq
