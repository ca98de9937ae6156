#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "engine/kernels/learning.h"
#include "engine/kernels/rows.h"

// The vectorised inner loops. No result depends on the vector length. rows.h defines the terms.
namespace mflq::kernels {

/// The stepping kernel can sum the moments itself only if they have this many groups.
constexpr Size kStepMomentGroups = 16;

struct Streams {
  alignas(64) std::array<std::uint64_t, kBlock> state;
  alignas(64) std::array<std::uint64_t, kBlock> increment;
};

/// One step is  x <- Phi x + b + sum_j g_j xi_j + sum_j C_j sum_i g_i I_ij,  where xi_j is channel j's random
/// increment, of variance 1, and I_ij stands for twice the iterated Ito integral. g_j is G_j x + c_j for a
/// multiplicative channel and constant for an additive one. Matrices are row-major, and scaled for the step.
struct StepRule {
  Size states;
  Size channels;
  Size additive;
  bool second_order;       ///< whether the I_ij term is there
  const double* matrices;  ///< Phi, each G_j, each C_j, then each additive g
};

/// How many random signs a step needs, to stand in for the Levy areas in I_ij.
constexpr Size sign_count(const StepRule& rule) {
  return rule.second_order ? rule.channels * (rule.channels - 1) / 2 + rule.channels * rule.additive : 0;
}

constexpr Size scratch_rows(const StepRule& rule) {
  return (2 * rule.states + 1) * rule.channels + rule.additive + rule.states;
}

/// Up to kBurst steps, which fill frames 0 to `steps` of a history.
struct Burst {
  const History& history;
  const double* start;  ///< the rows of the states before the first step; may be the history's last frame
  Size steps;
  const double* offsets;  ///< b and each c_j, for every step
  double* normals;
  const double* signs;
  double* scratch;  ///< of scratch_rows(rule) rows
  /// If set, the kernel itself takes from these streams what draw_discrete would, and `normals` is only room.
  Streams* discrete = nullptr;
};

/// Moments of the states to add after every step, as add_moments would for independent paths without padding.
struct StepMoments {
  const double* reference = nullptr;  ///< for frame 1; each later frame's is `reference_pitch` further on
  Size reference_pitch = 0;
  double* sums = nullptr;  ///< those of frame 1, then of each later frame; null for no moments
};

struct MomentRule {
  Size variables;
  Size groups;         ///< 8 or 16; a slot belongs to group slot % groups
  bool paired;         ///< slots s and s + width / 2 are an antithetic pair
  const double* live;  ///< null when there is no padding
};

/// The noise of one step of agents that interact, in the symbols of StepRule. With X = sum_k g_k xi_k and Y =
/// sum_k g_k eta_k over all channels, for random signs eta, it is
///     X + sum_j (C_j v_j + C_mean_j vN_j) / 2,    v_j = X xi_j - g_j + (Y xi_j - X eta_j) / sqrt(2),
/// where C_j and C_mean_j are the derivatives of g_j by the agent's state and by the average state. vN_j is
/// v_j with the population's averages of X and Y, and with g_j averaged for a common channel, or multiplied
/// by `share` for an agent's own. The term over sqrt(2) stands in for all Levy areas, also those between
/// agents, at a cost that does not grow with their number.
struct NoiseRule {
  Size states;
  Size own;  ///< multiplicative channels of an agent's own, which come before the common ones
  Size common;
  Size own_additive;
  Size common_additive;
  bool second_order;       ///< whether the sum over j is there
  bool has_areas;          ///< whether the term with the signs is there
  bool is_averaged;        ///< whether any C_mean is not zero
  double share;            ///< 1 / (agents in a population)
  const double* slopes;    ///< each C_j / 2, and then each C_mean_j / 2
  const double* additive;  ///< each additive g
};

/// The rows of add_noise, all kBlock wide. Normals and signs list the multiplicative channels first.
struct NoiseRows {
  const double* middle;  ///< the state that the noise is added to, and then each g_j
  const double* own_normals;
  const double* own_signs;
  const double* common_normals;
  const double* common_signs;
  const double* average_middle;  ///< the population's average of `middle`
  const double* average_sums;    ///< the population's average of X, and then of Y
  const double* live;
  double* state;    ///< gets the noisy state; if null, X and Y are only added to `totals`
  double* totals;   ///< the noisy state times `live` is added to these rows
  double* scratch;  ///< (1 + 2 (own + common)) * states rows
};

/// The whole step of a layer whose only noise is one multiplicative channel for each agent. A layer is a row
/// of kBlock agents in a cohort, which is a set of populations simulated side by side. The step is map_rows
/// and then add_noise, without the trips to memory between them.
struct OneChannelStep {
  Size states;  ///< up to kMostOneChannelStates
  Size inputs;
  Size columns;         ///< rows of variables that a layer has
  const double* stage;  ///< row-major; maps those to z = (x, u), the state before the noise, and g
  const double* start;  ///< rows that are added to that product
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

/// Fills `count` rows with random values, each slot from its own stream.
using DrawRows = void (*)(Streams&, Size width, Size count, double* rows);

struct Kernels {
  const char* target;
  /// The next output of each stream.
  void (*draw_bits)(Streams&, Size width, std::uint64_t* row);
  DrawRows draw_normals;   ///< standard normals, each from one output of the stream
  DrawRows draw_discrete;  ///< values with a normal's first five moments, sixteen from one output
  DrawRows draw_signs;     ///< +1 or -1
  void (*advance)(const StepRule&, const Burst&, const StepMoments&);
  /// Fills the input rows of `count` frames with feedforward + gain x.
  void (*apply_gain)(Size states, const double* gain, History, Size count, const double* feedforward);
  /// For `count` frames `every` apart, adds y = frame - reference and then the lower triangle of yy' to
  /// sums[frame][entry][group]. If paired, the triangle of tt' follows, where t is the sum of a pair's two y.
  /// `scratch` has a row for each variable.
  void (*add_moments)(const MomentRule&, History, Size every, Size count, const double* reference,
                      Size reference_pitch, double* sums, double* scratch);
  /// Adds a burst to the learning sums. Column c of the block goes to sink c modulo their number. The sums
  /// are complete only after finish_learning, which must be called exactly once.
  void (*add_learning)(const LearningRule&, const Transitions&, std::span<LearningSink>);
  void (*finish_learning)(const LearningRule&, std::span<LearningSink>);
  /// to = start + matrix * from, on whole rows. A null `start` stands for zeros.
  void (*map_rows)(const double* matrix, Size rows, Size columns, const double* start, const double* from,
                   double* to);
  void (*add_noise)(const NoiseRule&, const NoiseRows&);
  void (*step_one_channel)(const OneChannelStep&, const OneChannelLayer&);
};

/// The kernels for the best instruction set of this processor.
Kernels best_kernels();

/// Limits this process to the instruction set "AVX2" or "portable". Returns false for any other name.
bool limit_instruction_set(std::string_view name);

}  // namespace mflq::kernels
