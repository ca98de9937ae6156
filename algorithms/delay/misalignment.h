#pragma once

#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// What the alignment of a delayed input leaves inexact. The input is shifted by rows, so under uneven steps
/// it is early at some samples and late at others. And blending two samples of a continuous input rounds its
/// corners.
struct Misalignment {
  double samples = 0;  ///< by how much the input is off in time, on average
  Matrix drift_error;  ///< the bias of [A B b] that may follow, in the log's units; empty if it is negligible
};

Misalignment misalignment_of(const TrackedFit& fit, const Monitor& monitor);

}  // namespace mflq
