#pragma once

#include <functional>

#include "engine/kernels/kernels.h"
#include "engine/linear_algebra.h"

namespace mflq {

/// What a first look at a few paths settles, before the learning sums are gathered. Errors in it cost
/// efficiency, not consistency.
struct Pilot {
  RowMatrix basis;  ///< w = basis z is uncorrelated, and the noise's size is diagonal in it
  RowMatrix drift;  ///< residuals are dx - drift * (integral of w) + curvature * h^2 dw
  RowMatrix curvature;
  Vector drift_size;      ///< v(z) = sum_i size_i w_i^2 + size_d; the drift's weights are 1 / v
  Vector diffusion_size;  ///< likewise with a higher floor; the diffusion's weights are 1 / v^2

  [[nodiscard]] kernels::LearningLayout layout() const { return {drift.rows(), drift.cols()}; }
  [[nodiscard]] kernels::LearningRule rule(bool held) const {
    return {
        drift.rows(),      drift.cols() - drift.rows(), held, basis.data(), drift.data(), curvature.data(),
        drift_size.data(), diffusion_size.data()};
  }
};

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

/// Fits a pilot in a few passes over the same data. `gather` returns that data's learning sums for a given
/// pilot.
Pilot fit_pilot(const Matrix& feedback, const std::function<Vector(const Pilot&)>& gather);

/// Throws InputError if learning sums for these sizes would be too large.
void require_learnable_size(Index states, Index inputs);

}  // namespace mflq
