#pragma once

#include "algorithms/regression/blind_spots.h"
#include "engine/statistics/pilot.h"

namespace mflq {

/// The drift and diffusion that one column of learning sums implies, in the pilot's coordinates w.
struct Regression {
  Matrix drift;      ///< E[dx] = drift w dt
  Matrix curvature;  ///< the Euler-Maclaurin correction that goes with it
  Matrix diffusion;  ///< E[q(noise)] = diffusion (q(w), 1) dt, with q the packed triangle of products
  bool drift_determined = false;
  BlindSpots blind;                ///< what the sums leave open of the diffusion
  double diffusion_condition = 0;  ///< of its equations
};

/// Solves both instrumental equations. `feedback` is that of the Experiment. A fit to part of the data passes
/// that of the `whole`, so that both estimate the same thing.
Regression regress(const Pilot& pilot, const Matrix& feedback, const Vector& sums,
                   const Regression* whole = nullptr);

/// The drift's equations alone.
Regression regress_drift(const Pilot& pilot, const Matrix& feedback, const Vector& sums);

/// The weighted average of ww' behind a column of learning sums.
Matrix weighted_spread(const Pilot& pilot, const Vector& sums);

}  // namespace mflq
