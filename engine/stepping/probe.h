#pragma once

#include <mflq/problem.h>

namespace mflq {

/// The probe's frequencies, a row for each input: those given, or else those that the seed draws.
Matrix probe_frequencies(const Problem& problem);
/// amplitude * sum_j sin(w_j k dt) for k = 0 to steps, a row for each input.
Matrix probe_values(const Matrix& frequencies, double amplitude, double dt, Index steps);

}  // namespace mflq
