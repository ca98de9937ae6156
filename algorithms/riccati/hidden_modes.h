#pragma once

#include "engine/model/dynamics.h"

// When the Riccati solver fails, these tell whether the problem itself is at fault. The dynamics are on
// z = (x, u) alone.
namespace mflq {

/// Whether every motion that costs nothing dies out under the discount: the system must be mean-square stable
/// on the largest subspace that lies in the null space of Q and is invariant under A and every C_j.
bool is_detectable(const Dynamics& dynamics, const Matrix& Q, double discount);

/// Whether A has a mode that does not decay and that no input reaches.
bool has_unreachable_mode(const Dynamics& dynamics);

}  // namespace mflq
