#pragma once

#include "engine/kernels/kernels.h"

// Kalman filters for kLanes models at once, on the same data. Each number of a model or of its filter's state
// takes kLanes doubles, aligned to 64 bytes. No result depends on the vector length.
namespace mflq::kernels {

constexpr Size kMostFilterStates = 10;

/// Where the numbers of a model lie. Matrices are row-major, and act on x followed by drivers such as inputs.
struct FilterLayout {
  Size n;
  Size drivers;        ///< of the flow
  Size noise_drivers;  ///< the first few of those, on which the channels act
  Size channels;
  Size terms;  ///< of the flow's series in a step's deviation from the central one

  Size flow_size = n * (n + drivers);
  Size channel = terms * flow_size;  ///< each gives the noise of a unit step
  Size channel_size = n * (n + noise_drivers);
  Size additive = channel + channels * channel_size;  ///< n by n covariance, likewise
  Size sensor = additive + n * n;                     ///< n variances
  Size size = sensor + n;
  Size state_size = n + n * n;  ///< the estimate, then its covariance
};

/// What a sample's value of one state is used for.
enum class Reading : std::uint8_t { missing, first, unscored, scored };

/// A prediction up to a sample, and the update with it.
struct FilterStep {
  double length;     ///< zero starts the filter afresh
  double deviation;  ///< of the length from the central one
  const double* drivers;
  const double* extra_noise;  ///< an n by n covariance, or null
  const double* values;
  std::array<Reading, kMostFilterStates> readings;
};

/// Where the outcome goes.
struct FilterOutput {
  /// For each scored reading a row of innovations and then a row of their variances, `stride` doubles apart.
  double* rows;
  Size stride;
  /// If not null, for each step and for the first model: the estimate, then the share of each state's error
  /// that its reading left.
  double* trace;
};

struct FilterKernels {
  /// `scratch` has layout.flow_size numbers.
  void (*run)(const FilterLayout&, const double* models, double* state, const FilterStep* steps, Size count,
              FilterOutput, double* scratch);
  /// Adds R'R to the lower triangle of the row-major `gram`, and to a little above it. R has `count` rows of
  /// `width`, a multiple of kLanes.
  void (*add_gram)(const double* rows, Size count, Size width, double* gram);
};

/// For the best instruction set of this processor.
FilterKernels best_filter_kernels();

}  // namespace mflq::kernels
