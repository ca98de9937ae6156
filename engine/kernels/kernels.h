#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>

// The vectorised inner loops. Data lies in rows of kBlock doubles, one path to a slot, aligned to 64 bytes.
// A kernel touches the first `width` slots, a multiple of 32. No result depends on the vector length.
namespace mflq::kernels {

using Size = std::ptrdiff_t;

constexpr Size kBlock = 64;
/// Steps that a block takes between kernels: few enough for its history to stay in the L1 cache.
constexpr Size kBurst = 8;
/// Learning sums are kept apart for slots that differ modulo kLanes.
constexpr Size kLanes = 8;
/// The most states plus inputs for which learning sums are kept; their number grows as its fourth power.
constexpr Size kMostLearningVariables = 40;
/// Groups of the moments that the stepping kernel can add up itself.
constexpr Size kStepMomentGroups = 16;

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
  return (2 * rule.states + 1) * rule.channels + rule.additive + rule.states;
}

/// Frames of `rows` rows each, one for every time: the states, then the inputs.
struct History {
  double* frames;
  Size rows;
  Size width;
  [[nodiscard]] double* frame(Size k) const { return frames + k * rows * kBlock; }
};

/// Up to kBurst steps, which fill frames 1 to `steps` from frame 0.
struct Burst {
  History history;
  Size steps;
  const double* offsets;  ///< b and each c_j, for every step
  const double* normals;
  const double* signs;
  double* scratch;  ///< of scratch_rows(rule) rows
};

/// Moments of the states to add after every step, as add_moments would for independent paths without padding.
struct StepMoments {
  const double* reference = nullptr;  ///< of frame 1
  Size reference_stride = 0;
  double* sums = nullptr;  ///< likewise; null for no moments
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
  Size variables;
  std::uint64_t shared;  ///< a bit for each variable that comes from the shared history
  std::uint64_t held;    ///< a bit for each variable that keeps its starting value during a step
  Size stretch;          ///< steps that share one instrument of the noise; a power of two
  bool folded;           ///< the noise's sums have one lane for all; only with over three variables
  const double* basis;
  const double* drift;
  const double* curvature;
  const double* drift_size;
  const double* diffusion_size;
  /// The variables after the states are no function of them, and the noise feels their value in the middle of
  /// a step. The trapezoid rule misses that by a term which a stretch's instrument would pick up, so it is
  /// taken off.
  bool at_middle = false;
};

/// Where each learning sum lies.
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
  Size burst_squares = transitions + 1;
  Size size = burst_squares + d;

  /// Samples gathered before their outer products are summed: enough to hide the traffic of the sums.
  static constexpr Size kMostDriftSamples = 2 * kBurst;
  static constexpr Size kMostNoiseSamples = 8 * kBurst;
  Size work_rows = 4 * d + n + 3;
  Size scratch = kLanes * (work_rows * (kBurst + 1) + (d + drift_columns) * (kMostDriftSamples + 1) +
                           (features + diffusion_columns) * (kMostNoiseSamples + 1));

  /// Doubles in the sums of a kernel, which keeps kLanes of each unless it is folded.
  [[nodiscard]] constexpr Size lane_size(bool folded) const {
    return kLanes * size - (folded ? (kLanes - 1) * features * diffusion_columns : 0);
  }
};

/// A row of step lengths for each step, `stride` doubles apart. A length of zero marks padding.
struct StepLengths {
  const double* rows;
  Size stride;
};

/// Up to kBurst transitions of a block.
struct Transitions {
  History own;
  History shared;  ///< of the variables that the agents of a population have in common
  Size steps;
  StepLengths lengths;
  double* residuals;  ///< a row for each state, which carries the last residual from one burst to the next
  Size since_start;   ///< steps since the block's first burst into this sink, a multiple of kBurst
  bool last;          ///< the block's stretch ends here, and another block may follow
  /// If not null, the variables after the states are this, for every path: a column for each frame, and for
  /// half a stretch beyond. It is known ahead, so a stretch's instrument takes it from the stretch's middle.
  const double* drive = nullptr;
};

/// Where learning sums go. It takes every `column_stride`-th run of kLanes slots.
struct LearningSink {
  double* sums;
  double* scratch;
  Size first_column = 0;
  Size column_stride = 1;
  Size stretches = 0;  ///< that wait in the scratch
};

/// The noise of one step of agents that interact. With X = sum_k g_k xi_k and Y = sum_k g_k eta_k over all
/// channels, for random signs eta, it is
///
///     X + sum_j (C_j v_j + C_mean_j vN_j),    v_j = X xi_j - g_j + (Y xi_j - X eta_j) / sqrt(2),
///
/// where vN_j has the population's averages of X and Y. The last term stands in for all Levy areas, also
/// those between agents, at a cost that does not grow with their number.
struct NoiseRule {
  Size states;
  Size own;  ///< multiplicative channels of an agent's own, which come before the common ones
  Size common;
  Size own_additive;
  Size common_additive;
  bool second_order;       ///< whether the sum over j is there
  bool has_areas;          ///< whether it needs the signs
  bool is_averaged;        ///< whether any C_mean is not zero
  double share;            ///< of one agent in the average
  const double* slopes;    ///< each C_j, and then each C_mean_j
  const double* additive;  ///< each additive g
};

/// Whole rows. Random ones are for the multiplicative channels and then the additive ones.
struct NoiseRows {
  const double* middle;  ///< the state that the noise is added to, and then each g_j
  const double* own_normals;
  const double* own_signs;
  const double* common_normals;
  const double* common_signs;
  const double* average_middle;  ///< the population's average of `middle`
  const double* average_sums;    ///< of X, and then of Y
  const double* live;
  double* state;    ///< gets the outcome; if null, X and Y are added to the totals in its place
  double* totals;   ///< the outcome times `live` is added to them
  double* scratch;  ///< (1 + 2 (own + common)) states rows
};

/// The whole step of one layer of agents that have one multiplicative channel each, and no other noise. It is
/// map_rows and then add_noise, without the trips to memory between them.
struct OneChannelStep {
  Size states;  ///< up to kMostOneChannelStates
  Size inputs;
  Size columns;         ///< rows of a layer
  const double* stage;  ///< row-major; its rows give z, the state that the noise is added to, and g
  const double* start;  ///< rows to add to those
  const double* slope;  ///< half of C; null for no second-order term
};
constexpr Size kMostOneChannelStates = 3;

struct OneChannelLayer {
  double* rows;  ///< its states are replaced
  const double* normals;
  const double* live;  ///< null without padding
  double* z;
  double* totals;
  const double* next_rows;  ///< of the layer that follows, to fetch ahead
  const double* next_normals;
};

/// `count` rows of random values.
using DrawRows = void (*)(Streams&, Size width, Size count, double* rows);

struct Kernels {
  const char* target;
  /// The next output of each stream.
  void (*draw_bits)(Streams&, Size width, std::uint64_t* row);
  DrawRows draw_normals;   ///< standard ones, each from one output
  DrawRows draw_discrete;  ///< with a normal's first five moments, sixteen from one output
  DrawRows draw_signs;     ///< +1 or -1
  void (*advance)(const StepRule&, const Burst&, const StepMoments&);
  /// Fills the input rows of `count` frames with feedforward + gain x.
  void (*apply_gain)(Size states, const double* gain, History, Size count, const double* feedforward);
  /// For `count` frames `stride` apart, adds y = frame - reference and the triangle of yy' to
  /// sums[frame][entry][group], then the triangle for the pairs' totals. `scratch` has a row for each
  /// variable.
  void (*add_moments)(const MomentRule&, History, Size stride, Size count, const double* reference,
                      Size reference_stride, double* sums, double* scratch);
  /// Adds to sums[entry][lane]. Part of that waits in the sink until finish_learning.
  void (*add_learning)(const LearningRule&, const Transitions&, LearningSink&);
  void (*finish_learning)(const LearningRule&, LearningSink&);
  /// to = start + matrix * from, on whole rows.
  void (*map_rows)(const double* matrix, Size rows, Size columns, const double* start, const double* from,
                   double* to);
  void (*add_noise)(const NoiseRule&, const NoiseRows&);
  void (*step_one_channel)(const OneChannelStep&, const OneChannelLayer&);
};

/// The kernels for the best instruction set of this processor.
Kernels best_kernels();

/// Keeps this process from using anything better than "AVX2" or "portable". False for another name.
bool limit_instruction_set(std::string_view name);

}  // namespace mflq::kernels
