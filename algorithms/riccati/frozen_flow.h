#pragma once

#include "algorithms/riccati/backward_equations.h"

namespace mflq {

/// The node at `to_go`, found in one leap from the node `from` about which the equations were expanded. The
/// leap is exact if the coefficients and the noise terms stay the same, however stiff the equations are, and
/// its work grows only with the logarithm of its length. In discrete time the length must be a power of two.
///
/// Returns nothing if the leap is too long: if it might pass a pole, or lose digits by cancellation.
template <class Real>
std::optional<NodeOf<Real>> leap(BackwardEquations<Real>& equations, const NodeOf<Real>& from,
                                 const ExpansionsOf<Real>& expansions, double to_go);

}  // namespace mflq
