#pragma once

#include <algorithm>

#include "engine/kernels/kernels.h"
#include "engine/model/variables.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// Roughly how many steps of data the pilot is fitted to.
constexpr Index kPilotTransitions = 300'000;

/// A rough first fit to a few paths, which sets the weights and coordinates of the learning sums (see
/// kernels/learning.h). A poor pilot makes the final estimate noisier, but leaves it consistent.
struct Pilot {
  RowMatrix basis;  ///< w = basis (zeta - centre) has uncorrelated entries, and makes v below diagonal
  RowMatrix drift;  ///< residuals are dx - drift * (integral of w) + curvature * h^2 dw
  RowMatrix curvature;
  Vector drift_size;      ///< the noise's size is v = sum_i size_i w_i^2 + size_d; drift weights are 1 / v
  Vector diffusion_size;  ///< a second v, with a higher floor; the noise's weights are 1 / v^2
  Variables variables;    ///< the parts of zeta
  Vector centre;          ///< subtracted from zeta; 0 for the constant, and all 0 if zeta has no constant
  kernels::Strides strides = {};

  [[nodiscard]] kernels::LearningLayout layout() const { return {drift.rows(), drift.cols()}; }
  /// With `held` the inputs keep their starting values during a step, and in discrete time everything does.
  [[nodiscard]] kernels::LearningRule rule(bool held, bool discrete, bool folded) const;
};

/// The longest stride that a pilot ever has.
constexpr Index kLongestStride = 64;
/// Completes the limits on the strides with that on noise_every. Paths that are too short for the noise to
/// have strides need every step. Otherwise the limit is 8, since leaving out more would save little.
constexpr kernels::Strides strides_up_to(Index drift, Index noise) {
  return {drift, noise, noise > 1 ? std::min<Index>(drift, 8) : 1};
}
/// With more variables than this, the noise's sums take more time than everything else together.
constexpr Index kFewVariables = 6;

constexpr Index kMostLearningGroups = 32;
/// The number of jackknife groups of the learning sums. Each group holds spans of time from many paths.
/// Beyond 25 variables there are fewer groups, so that the sums fit in memory.
constexpr Index learning_groups(Index variables) { return variables <= 25 ? kMostLearningGroups : 16; }

/// Throws InputError if learning sums for these sizes would be too large.
void require_learnable_size(
    Index states, Index inputs,
    std::string_view remedy = "Set simulation.learning_data = false to keep paths and moments only.");

}  // namespace mflq
