#pragma once

#include <functional>
#include <optional>

#include "engine/support/linear_algebra.h"

namespace mflq {

/// How the motions of a linear system on (x, y) grow, where x and y have the same size.
struct Motions {
  Matrix M;  ///< has their directions as its eigenvectors
  std::function<double(std::complex<double> eigenvalue)> growth;
  /// A matrix with those eigenvectors, whose eigenvalues have a negative real part where the growth is below
  /// this.
  std::function<Matrix(double growth)> dividing_at;
};

struct InvariantGraph {
  std::optional<Matrix> slope;  ///< of a subspace y = slope x that the system keeps, as slow as can be
  Index stable = 0;             ///< motions that grow by less than the limit, of all
  bool is_stable = false;       ///< all within that subspace do
};

InvariantGraph slowest_graph(const Motions& motions, double limit);

}  // namespace mflq
