#pragma once

#include "algorithms/riccati/riccati_pair.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Over an infinite horizon, completes the value s'Vs + 2 p's + c of equation `which`: given V, it solves for
/// p and c, and returns the optimal input. Without a discount, c holds the long-run average cost instead.
/// Returns nothing if the equation for p is singular or the Hamiltonian has no minimum.
std::optional<Choice> add_constant_terms(const RiccatiPair& pair, std::size_t which, ValuePair& values);

/// The stabilizing solution of a pair that is not a game, by policy iteration from the two gains in `start`.
/// Nothing if there is none. For a pair without inputs, that means that the closed loop is unstable.
std::optional<ValuePair> stationary_values(const RiccatiPair& pair, const ValuePair& start,
                                           const Monitor& monitor);

}  // namespace mflq
