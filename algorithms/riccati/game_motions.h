#pragma once

#include "algorithms/riccati/invariant_graph.h"
#include "algorithms/riccati/riccati_pair.h"

namespace mflq {

/// Takes the linear system of a game's mean field x and its costate y, about the value Pi at which `choice`
/// was made, and finds its slowest subspace y = X x. Pi + X then solves the game's Riccati equation with its
/// noise term held fixed. In quadruple precision a subspace is found only if it is the one stable one, and
/// there is no result if a mode lies on the edge of stability.
template <class Real>
std::optional<InvariantGraph> graph_about(const PairOf<Real>& pair, const ChoiceOf<Real>& choice);

}  // namespace mflq
