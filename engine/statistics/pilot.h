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
  Vector centre;          ///< of zeta, and zero in its constant part; all zero without one
  Index stretch = 1;      ///< steps over which the noise's regressors are added up for one instrument

  [[nodiscard]] kernels::LearningLayout layout() const { return {drift.rows(), drift.cols()}; }
  /// With `held` the inputs keep their starting values during a step, and in discrete time everything does.
  [[nodiscard]] kernels::LearningRule rule(bool held, bool discrete, bool folded) const;
};

/// The longest stretch that a pilot ever chooses.
constexpr Index kLongestStretch = 64;
/// With more variables than this, the noise's sums cost more than all else.
constexpr Index kFewVariables = 6;

/// Groups of the learning sums, for the jackknife. A group takes tiles of time from many paths. The
/// largest sums have fewer, to fit in memory.
constexpr Index learning_groups(Index variables) { return variables <= 25 ? 32 : 16; }

/// Throws InputError if learning sums for these sizes would be too large.
void require_learnable_size(Index states, Index inputs);

}  // namespace mflq
