#pragma once

#include <limits>
#include <type_traits>

#include "engine/support/linear_algebra.h"

// The finite-horizon solver is written for a number type Real, which is double or Wide. These are the matrix
// operations that it needs in both.
namespace mflq {

/// IEEE quadruple precision, with 34 digits. It is computed in software, some 100 times as slowly as double.
#if __LDBL_MANT_DIG__ == 113
using Wide = long double;
#else
__extension__ using Wide = __float128;
#endif

/// The distance from 1 to the next number.
template <class Real>
constexpr double kEpsilonOf = std::is_same_v<Real, double> ? 0x1p-52 : 0x1p-112;

template <class Real>
using MatrixOf = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

/// M in another precision.
template <class To, class From>
MatrixOf<To> converted(const MatrixOf<From>& M) {
  if constexpr (std::is_same_v<To, From>) {
    return M;
  } else {
    return M.template cast<To>();
  }
}

/// L R.
template <class Real>
MatrixOf<Real> product(const MatrixOf<Real>& L, const MatrixOf<Real>& R);

/// L' R.
template <class Real>
MatrixOf<Real> transposed_product(const MatrixOf<Real>& L, const MatrixOf<Real>& R);

/// L' M R.
template <class Real>
MatrixOf<Real> product_between(const MatrixOf<Real>& L, const MatrixOf<Real>& M, const MatrixOf<Real>& R) {
  return transposed_product(L, product(M, R));
}

template <class Real>
MatrixOf<Real> plus_identity(MatrixOf<Real> M) {
  for (Index i = 0; i < M.rows(); ++i) M(i, i) += 1;
  return M;
}

/// diag(left) M diag(right).
template <class Real>
MatrixOf<Real> scaled_by(const Vector& left, MatrixOf<Real> M, const Vector& right);

enum class Pivots : bool {
  any,       ///< the largest in each row
  positive,  ///< those of the diagonal, which are all positive just if a symmetric matrix is positive
             ///< definite
};

/// The inverse, by Gauss-Jordan elimination. Nothing if a pivot is not above `least_pivot`.
template <class Real>
std::optional<MatrixOf<Real>> inverted(MatrixOf<Real> M, Pivots pivots, double least_pivot = 0);

}  // namespace mflq
