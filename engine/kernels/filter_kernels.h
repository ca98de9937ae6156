#pragma once

#include "engine/kernels/kernels.h"

// Kalman filters for kLanes models at once, on the same data. Each number of a model or of its filter's state
// takes kLanes doubles, aligned to 64 bytes. No result depends on the vector length.
namespace mflq::kernels {

constexpr Size kMostFilterStates = 10;

/// Sizes and offsets of a model's numbers. Matrices are row-major, and act on x followed by the drivers,
/// which are known values such as inputs. The flow is the matrix that predicts x one step ahead.
struct FilterLayout {
  Size n;
  Size drivers;        ///< how many the flow acts on
  Size noise_drivers;  ///< how many of those, from the first on, the noise channels act on
  Size channels;
  Size terms;  ///< the flow is sum_k deviation^k Flow_k over this many terms; see FilterStep

  Size flow_size = n * (n + drivers);
  Size channel = terms * flow_size;  ///< the channels' matrices, for a step of length 1
  Size channel_size = n * (n + noise_drivers);
  Size additive = channel + channels * channel_size;  ///< n by n covariance, for a step of length 1
  Size sensor = additive + n * n;                     ///< n variances of measurement noise
  Size size = sensor + n;
  Size state_size = n + n * n;  ///< the estimate, then its covariance
};

/// How a state's measurement is used: `first` sets the estimate, and only `scored` outputs its innovation.
enum class Reading : std::uint8_t { missing, first, unscored, scored };

/// A prediction up to a sample, and the update with it.
struct FilterStep {
  double length;     ///< zero starts the filter afresh
  double deviation;  ///< the length minus the one about which the flow's series is expanded
  const double* drivers;
  const double* extra_noise;  ///< an n by n covariance, or null
  const double* values;
  std::array<Reading, kMostFilterStates> readings;
};

struct FilterOutput {
  /// For each scored reading a row of innovations and then a row of their variances, `stride` doubles apart.
  double* rows;
  Size stride;
  /// If not null, gets 2n numbers a step for the first model: the estimate, and then the factor by which each
  /// state's reading multiplied its error variance P_ii. That is R / (P_ii + R) for a sensor of variance R, 1
  /// for a missing reading, and 0 for a first one.
  double* trace;
};

struct FilterKernels {
  /// `scratch` has layout.flow_size numbers.
  void (*run)(const FilterLayout&, const double* models, double* state, const FilterStep* steps, Size count,
              FilterOutput, double* scratch);
  /// Adds L'R to `sums`, or with `is_lower` only to its lower triangle and a little above it. All are
  /// row-major. L has `count` rows of `height` entries and R of `width`, which are multiples of kLanes.
  void (*add_cross_sums)(const double* left, Size height, const double* right, Size width, Size count,
                         bool is_lower, double* sums);
};

FilterKernels best_filter_kernels();

}  // namespace mflq::kernels
