#pragma once

#include "algorithms/riccati/riccati_pair.h"

namespace mflq {

/// Completes one equation's value over an infinite horizon, whose block on s is known, with the terms of the
/// constant, and returns the choice that goes with it. Without a discount, the last entry is the long-run
/// average cost. Nothing if those terms are not determined.
std::optional<Choice> add_constant_terms(const RiccatiPair& pair, std::size_t which, ValuePair& values);

/// The stabilizing solution of a pair that is no game, iterating from these gains on each equation's s.
/// Nothing if there is none; without inputs, that means an unstable loop.
std::optional<ValuePair> stationary_values(const RiccatiPair& pair, const ValuePair& start);

}  // namespace mflq
