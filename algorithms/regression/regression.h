#pragma once

#include "algorithms/regression/blind_spots.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// The drift and diffusion that one column of learning sums implies, in the pilot's coordinates w.
struct Regression {
  Matrix drift;      ///< E[dx] = drift w dt
  Matrix curvature;  ///< the coefficient of h^2 dw in the drift's equation; see `regress`
  Matrix diffusion;  ///< E[q(noise)] = diffusion (q(w), 1) dt, with q the packed triangle of products
  bool drift_determined = false;
  BlindSpots blind;                ///< the directions in which the sums do not determine the diffusion
  double diffusion_condition = 0;  ///< the condition number of the diffusion's equations
};

/// Solves the two instrumental regressions, in which I(.) is the integral over a step of length h:
///     sum w (dx - drift I(w) + curvature h^2 dw)' / v = 0,
///     sum p (q(e) - diffusion I(p))' / v^2 = 0,    p = (q(w), 1).
/// Here e is the pilot's residual, and v the noise's size. The instruments w and p on the left are taken
/// before the step, so its noise cannot bias the fit. `feedback` is the Experiment's gain. A jackknife
/// replicate passes the fit to the `whole` data, so that both leave the same directions undetermined.
Regression regress(const Pilot& pilot, const Matrix& feedback, const Vector& sums,
                   const Regression* whole = nullptr);

/// Solves the first of those regressions only.
Regression regress_drift(const Pilot& pilot, const Matrix& feedback, const Vector& sums);

/// The average of ww' over the steps in a column of learning sums, with the weights 1 / v.
Matrix weighted_spread(const Pilot& pilot, const Vector& sums);

/// The groups of the learning sums that hold any step.
std::vector<Index> filled_groups(const Statistics& statistics);

}  // namespace mflq
