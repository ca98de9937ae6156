#pragma once

#include "engine/statistics/pilot.h"

namespace mflq {

/// The drift and diffusion that one column of learning sums implies, in the pilot's coordinates w.
struct Regression {
  Matrix drift;      ///< E[dx] = drift w dt
  Matrix curvature;  ///< the Euler-Maclaurin correction that goes with it
  Matrix diffusion;  ///< E[q(noise)] = diffusion (q(w), 1) dt, with q the packed triangle of products
  bool full_rank = false;
  double quadratic_condition = 0;  ///< of the diffusion's equations
};

/// Solves both instrumental equations. `feedback` is that of the Experiment.
Regression regress(const Pilot& pilot, const Matrix& feedback, const Vector& sums);

/// The weighted average of zz' behind a column of learning sums, in the pilot's coordinates.
Matrix weighted_spread(const Pilot& pilot, const Vector& sums);

}  // namespace mflq
