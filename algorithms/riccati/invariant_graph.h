#pragma once

#include <functional>
#include <optional>

#include "algorithms/riccati/precision.h"

namespace mflq {

/// The modes of a linear system on (x, y), where x and y have n entries each.
struct Motions {
  Matrix M;                                                       ///< its eigenvectors are the modes
  std::function<double(std::complex<double> eigenvalue)> growth;  ///< a mode's rate, from M's eigenvalue
  /// A matrix with M's eigenvectors, whose stable modes are exactly those with a rate below `growth`.
  std::function<Matrix(double growth)> dividing_at;
};

struct InvariantGraph {
  std::optional<Matrix> slope;  ///< X of the slowest invariant subspace of the form y = X x, if one is found
  Index stable = 0;             ///< how many of the 2n modes have a growth rate below the limit
  bool is_stable = false;       ///< every mode in that subspace is below the limit
};

/// Finds the invariant subspace y = X x with the lowest growth rates. Its X solves a Riccati equation.
InvariantGraph slowest_graph(const Motions& motions, double limit);

/// The same for the modes of M with a negative real part, in quadruple precision. There is a slope only if
/// they are half of all. Returns nothing if a mode is too near the imaginary axis to count them.
std::optional<InvariantGraph> stable_graph(const MatrixOf<Wide>& M);

}  // namespace mflq
