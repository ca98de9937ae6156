#pragma once

#include <map>

#include "algorithms/observer/memory_rows.h"

namespace mflq {

/// Gram matrices of a memory's rows. The one at L is without whatever a wrong start of the first L sections
/// could explain in each run, so the one at 0 is the plain Gram matrix.
using ProjectedSums = std::map<Index, Matrix>;

/// Takes one pass. `lengths` are the L that are wanted. They ascend from 0, and the last is the memory's own.
ProjectedSums projected_sums(const Signals& signals, double pole, const std::vector<Index>& lengths,
                             const RowScreen& screen, const Monitor& monitor);

}  // namespace mflq
