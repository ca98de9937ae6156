#pragma once

#include "algorithms/observer/memory_rows.h"

namespace mflq {

/// The Gram matrices of a memory's rows, from one pass. Entry L is without whatever a wrong start of the
/// first L sections could explain in each run, so entry 0 is the plain Gram matrix.
std::vector<Matrix> projected_sums(const Signals& signals, LaguerreMemory longest, const RowScreen& screen,
                                   const Monitor& monitor);

}  // namespace mflq
