#pragma once

#include "engine/kernels/kernels.h"
#include "engine/model/variables.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// The steps that a pilot looks at, roughly.
constexpr Index kPilotTransitions = 300'000;

/// The weights and coordinates under which learning sums are added up. A first look at a few paths settles
/// them, and errors in them cost efficiency, not consistency.
struct Pilot {
  RowMatrix basis;  ///< w = basis (zeta - centre) is uncorrelated, and the noise's size is diagonal in it
  RowMatrix drift;  ///< residuals are dx - drift * (integral of w) + curvature * h^2 dw
  RowMatrix curvature;
  Vector drift_size;      ///< v(z) = sum_i size_i w_i^2 + size_d; the drift's weights are 1 / v
  Vector diffusion_size;  ///< likewise with a higher floor; the diffusion's weights are 1 / v^2
  Variables variables;    ///< of zeta
  Vector centre;          ///< of zeta, and zero in its constant block; all zero without one

  [[nodiscard]] kernels::LearningLayout layout() const { return {drift.rows(), drift.cols()}; }
  [[nodiscard]] kernels::LearningRule rule(bool held) const {
    return {
        drift.rows(),      drift.cols() - drift.rows(), held, basis.data(), drift.data(), curvature.data(),
        drift_size.data(), diffusion_size.data()};
  }
};

/// Throws InputError if learning sums for these sizes would be too large.
void require_learnable_size(Index states, Index inputs);

}  // namespace mflq
