#pragma once

#include "algorithms/riccati/riccati_pair.h"

// The error of an entry is measured against that entry's own size, so that a huge entry cannot hide the error
// of a small one. An entry may pass through zero, so a small share of its neighbours' sizes is added. `units`
// makes the entries for different states comparable, and the constant counts as a state of the size
// `constant_size` in those units.
namespace mflq {

constexpr double kAsGoodAsZero = 1e-100;  ///< a solution that dies out is followed down to this size

/// For a value V, the scale |V_ij| + sqrt|V_ii V_jj|.
Matrix value_scale(const Matrix& V, const Vector& units, double constant_size);

/// For a gain on (s, 1), each entry's size plus a tenth of the largest in its row. `reach` says how far a
/// unit of each input moves each state in the closed loop's time scale; a gain that moves them by 1e-10
/// counts as zero.
Matrix gain_scale(const Matrix& gain, const Vector& units, double constant_size, const Matrix& reach);

/// The largest |one - other| / scale of any entry. It is infinite if an entry is not a number.
double relative_difference(const Matrix& one, const Matrix& other, const Matrix& scale);
double relative_difference(const ValuePair& one, const ValuePair& other, const ValuePair& scales);

}  // namespace mflq
