#pragma once

#include "algorithms/diagnostics/omitted_terms.h"

namespace mflq {

/// Whether a term changes the drift by over a thousandth in root mean square. A smaller one is ignored
/// however significant it is, so that a very long log is not doubted for a negligible flaw.
inline bool moves_drift(const Score& score) { return score.share_of_drift > 1e-6; }

/// The largest share of a state's residual variance that a past state or input clearly explains, or 0.
double share_explained_by_past(const TermTests& terms);

}  // namespace mflq
