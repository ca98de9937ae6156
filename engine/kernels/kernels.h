#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

// The vectorised inner loops. Data lies in rows of kBlock doubles, one path to a slot, aligned to 64 bytes.
// A kernel touches the first `width` slots, a multiple of 32. No result depends on the vector length.
namespace mflq::kernels {

using Size = std::ptrdiff_t;

constexpr Size kBlock = 64;
/// Steps that a block takes between kernels: few enough for its history to stay in the L1 cache.
constexpr Size kBurst = 8;
/// Learning sums are kept apart for slots that differ modulo kLanes.
constexpr Size kLanes = 8;
/// The most states plus inputs for which learning sums are kept; their cost grows as its fourth power.
constexpr Size kMostLearningVariables = 24;

struct Streams {
  alignas(64) std::array<std::uint64_t, kBlock> state;
  alignas(64) std::array<std::uint64_t, kBlock> increment;
};

/// One step is  x <- Phi x + b + sum_j g_j xi_j + sum_j C_j sum_i g_i I_ij,  with g_j = G_j x + c_j for the
/// multiplicative channels and a constant for the additive ones. Matrices are row-major.
struct StepRule {
  Size states;
  Size channels;
  Size additive;
  bool second_order;       ///< whether the I_ij term is there
  const double* matrices;  ///< Phi, each G_j, each C_j, then each additive g
};

/// Independent signs that stand in for the Levy areas in I_ij.
constexpr Size sign_count(const StepRule& rule) {
  return rule.second_order ? rule.channels * (rule.channels - 1) / 2 + rule.channels * rule.additive : 0;
}

constexpr Size scratch_rows(const StepRule& rule) {
  return (2 * rule.states + 1) * rule.channels + rule.additive;
}

/// Frames of `rows` rows each, one for every time: the states, then the inputs.
struct History {
  double* frames;
  Size rows;
  Size width;
  [[nodiscard]] double* frame(Size k) const { return frames + k * rows * kBlock; }
};

struct MomentRule {
  Size variables;
  Size groups;         ///< a slot belongs to group slot % groups
  bool paired;         ///< slots s and s + width / 2 are an antithetic pair
  const double* live;  ///< a row of 1 for a path and 0 for padding; null when there is no padding
};

/// The pilot's findings, as the learning kernel needs them; see pilot.h. Matrices are row-major.
struct LearningRule {
  Size states;
  Size inputs;
  bool held;  ///< the input keeps its starting value during a step
  const double* basis;
  const double* drift;
  const double* curvature;
  const double* drift_size;
  const double* diffusion_size;
};

/// Where each learning sum lies, in units of kLanes doubles.
struct LearningLayout {
  Size n;
  Size d;
  Size features = d * (d + 1) / 2 + 1;
  Size drift_columns = 2 * d + n;
  Size diffusion_columns = features + n * (n + 1) / 2;
  Size diffusion = d * drift_columns;
  Size residual_squares = diffusion + features * diffusion_columns;
  Size lagged_products = residual_squares + n;
  Size increment_squares = lagged_products + n;
  Size change_squares = increment_squares + n;
  Size weight = change_squares + d;
  Size transitions = weight + 1;
  Size size = transitions + 1;

  /// Vectors of samples gathered before their outer products are summed: what fits the L1 cache for a few
  /// variables, and enough to hide the traffic of the sums for many.
  Size samples = d <= 4 ? kBurst : 4 * kBurst;
  Size feature_stride = (samples + 1) * kLanes;
  Size scratch = (d + drift_columns + features + diffusion_columns) * feature_stride;
};

/// A row of step lengths for each step, `stride` doubles apart. A length of zero marks padding.
struct StepLengths {
  const double* rows;
  Size stride;
};

struct Kernels {
  const char* target;
  /// The next output of each stream.
  void (*draw_bits)(Streams&, Size width, std::uint64_t* row);
  /// `count` rows of standard normals, each from one output.
  void (*draw_normals)(Streams&, Size width, Size count, double* rows);
  /// `count` rows of +1 or -1.
  void (*draw_signs)(Streams&, Size width, Size count, double* rows);
  /// Fills frames 1 to `steps` from frame 0. `offsets` holds b and each c_j for every step.
  /// `scratch` has scratch_rows(rule) rows.
  void (*advance)(const StepRule&, History, Size steps, const double* offsets, const double* normals,
                  const double* signs, double* scratch);
  /// Fills the input rows of `count` frames with feedforward + gain x.
  void (*apply_gain)(Size states, const double* gain, History, Size count, const double* feedforward);
  /// For `count` frames `stride` apart, adds y = frame - reference and the triangle of yy' to
  /// sums[frame][entry][group], then the triangle for the pairs' totals. `scratch` has a row for each
  /// variable.
  void (*add_moments)(const MomentRule&, History, Size stride, Size count, const double* reference,
                      Size reference_stride, double* sums, double* scratch);
  /// Adds up to kBurst transitions to sums[entry][lane]. `residuals` has a row for each state, and carries
  /// the last residual from one call to the next.
  void (*add_learning)(const LearningRule&, History, Size steps, StepLengths, double* residuals, double* sums,
                       double* scratch);
};

/// The kernels for the best instruction set of this processor.
Kernels best_kernels();

}  // namespace mflq::kernels
