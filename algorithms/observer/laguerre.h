#pragma once

#include <mflq/design.h>

#include <complex>

namespace mflq {

// A signal w passes through the sections m_1 to m_L, all with the pole a:
//
//     m_1+ = a m_1 + sqrt(1 - a^2) w,        m_i+ = a m_i + m_(i-1) - a m_(i-1)+.
//
// With a = 0 they hold the last L samples. A larger a reaches further back. White noise gives uncorrelated
// sections of equal variance, which keeps a regression on them well conditioned.

/// About how many samples back the memory reaches.
double reach_of(LaguerreMemory memory);

/// What each section holds after the signal has been 1 for a long time.
double steady_gain(LaguerreMemory memory);

/// Moves the memory of `signals` signals on by one sample. `values` has the signals, then their first
/// sections, then their second sections, and so on. The signals themselves are left as they are.
void advance_memory(LaguerreMemory memory, Index signals, double* values);

/// The same step as a matrix, from `values` to the next sections.
Matrix memory_step(LaguerreMemory memory, Index signals);

/// The transfer function from the signal to itself and to each section, at a frequency in radians per sample.
Eigen::VectorXcd memory_response(LaguerreMemory memory, double frequency);

}  // namespace mflq
