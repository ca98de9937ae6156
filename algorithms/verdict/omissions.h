#pragma once

#include "algorithms/diagnostics/omitted_terms.h"

namespace mflq {

/// A term that moves the drift by less than a thousandth does not matter, however sure it is. This keeps a
/// very long log from being doubted for nothing.
inline bool moves_drift(const Score& score) { return score.share_of_drift > 1e-6; }

/// The largest share of a state's residuals that earlier states or inputs surely explain; 0 if none do.
double share_explained_by_past(const TermTests& terms);

}  // namespace mflq
