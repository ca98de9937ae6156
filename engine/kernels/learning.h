#pragma once

#include <cstdint>

#include "engine/kernels/rows.h"
#include "engine/support/triangle.h"

// The learning sums: all that the instrumental estimator of docs/methods.md keeps of the paths.
//
// The variables are z, with the n states x first, and w = basis z. The others are the inputs and any
// constant. A simulation gives its inputs without their feedback, which leaves the probe; its basis adds the
// feedback back. Over a step of length h,
//     dx, dw   are the changes of x and w;
//     p        is (q(w), 1), where q(y) lists the products y_i y_j for j <= i;
//     Iw, Ip   are the integrals of w and p, by the trapezoid rule;
//     e        is the residual, dx - drift Iw + curvature h^2 dw, whose last term corrects that rule;
//     a, b     are weights 1 / v, where v = s_d + sum_i s_i w_i^2 estimates the noise's variance. The s_i are
//              drift_size for a, and diffusion_size for b. "Diffusion" means the noise's covariance.
// Each of two regressions needs an instrument times its regressors, summed over the data. An instrument or a
// weight must not depend on the noise that follows it. A stride is a run of consecutive steps whose
// instrument keeps the states of the first, so that their regressors can be added up and multiplied once:
//     the drift's sums = sum over steps k of  a_k w_k (Iw', h^2 dw', dx'),
//     the noise's sums = sum over strides j of  b_j p_j (sum over its steps k of  b_k (Ip', q(e)')).
// A probe is known ahead, so only the states need be those of the stride's start. a_k w_k takes the probe
// from step k itself; see drift_strides-inl.h. b_j p_j takes a probe that all paths share from the stride's
// midpoint. b_k is wholly step k's own.
//
// A sink is one set of these sums, with its scratch memory. Each lane of a sink can be a jackknife group, and
// there are several sinks only if more groups are needed, as for the scramblings of Sobol points.
namespace mflq::kernels {

/// The most states plus inputs for which learning sums are kept; their number grows as its fourth power.
constexpr Size kMostLearningVariables = 40;

/// How steps are taken together. Each number is a power of two.
struct Strides {
  Size drift = 1;  ///< steps in a stride of the drift's sums; above 1 only for a simulation
  Size noise = 1;  ///< steps in a stride of the noise's sums
  /// The noise's sums use one stride in every `noise_every`, which is at most `drift`. Each step tells as
  /// much about the noise as any other, however short it is, so short steps give far more than the fit needs.
  Size noise_every = 1;

  friend bool operator==(const Strides&, const Strides&) = default;
};

/// How w and the drift's 1 / a change within a stride, if the states stay as they are at its start. Let r be
/// the change of the m variables after the states. Then w changes by `shift` r, and 1 / a by
/// (slopes z)' r + sum over j <= i of bend_ij r_i r_j, where z is taken at the start.
struct StrideRule {
  double step;                     ///< h, which is the same for all steps
  double noise_time;               ///< the share of a step that has passed when its noise is added
  const double* basis_and_slopes;  ///< d + m by d: the basis, with `slopes` below it
  const double* shift;             ///< d by m
  const double* bend;              ///< m by m
};

/// How to form the learning sums. The pilot, a first fit to a few paths, supplies `basis` to
/// `diffusion_size`; see engine/statistics/pilot.h. Matrices are row-major.
struct LearningRule {
  Size states;
  Size variables;
  std::uint64_t shared;  ///< a bit for each variable that comes from the shared history
  std::uint64_t held;    ///< a bit for each variable that keeps its starting value during a step
  Strides strides;
  bool folded;  ///< all lanes add to one copy of the noise's sums, which SmallSteps cannot do
  const double* basis;
  const double* drift;
  const double* curvature;
  const double* drift_size;
  const double* diffusion_size;
  /// Whether Ip takes the probe at the middle of each step, where the second-order scheme adds its noise. The
  /// trapezoid rule for ww' gives h cc' more than that, where c is half the change that the probe causes in
  /// w. A stride's instrument would correlate with the excess, so this is set for every simulation in
  /// continuous time whose noise has strides.
  bool probe_at_mid_step = false;
  StrideRule within_stride = {};  ///< needed if strides.drift is above 1
};

/// Where each of the learning sums begins, for n states among d variables.
struct LearningLayout {
  Size n;
  Size d;
  Size features = triangle_size(d) + 1;  ///< entries of p
  Size drift_columns = 2 * d + n;
  Size diffusion_columns = features + triangle_size(n);
  Size diffusion = d * drift_columns;  ///< the noise's sums; also the number of the drift's, which come first
  // The checks, which give the residuals' correlation and the variables' scales. All but `transitions` may
  // skip bursts, and the scales let the first step of a burst stand for all of it.
  Size residual_squares = diffusion + features * diffusion_columns;  ///< a e_i^2
  Size lagged_products = residual_squares + n;                       ///< a e_i times the previous step's e_i
  Size increment_squares = lagged_products + n;                      ///< a dx_i^2
  Size change_squares = increment_squares + n;                       ///< a dw_i^2
  Size weight = change_squares + d;                                  ///< a
  Size transitions = weight + 1;                                     ///< the number of steps summed
  Size burst_squares = transitions + 1;                              ///< a (change of w_i over a burst)^2
  Size size = burst_squares + d;

  // A sink holds kLanes copies of each sum. It keeps the noise's sums last, so that folding them into one
  // copy moves no other.
  Size noise_in_sink = kLanes * (size - features * diffusion_columns);
  [[nodiscard]] constexpr Size check_in_sink(Size entry) const {
    return kLanes * (entry - features * diffusion_columns);
  }
  [[nodiscard]] constexpr Size sink_size(bool folded) const {
    return noise_in_sink + (folded ? 1 : kLanes) * features * diffusion_columns;
  }

  // A sink's scratch holds the terms of a burst's steps, and then the factors of products that wait to be
  // summed. Last come the rows of the drift's current stride. A sample is the factors of one step or stride,
  // for kLanes paths. Up to the counts below are gathered, so that the sums are seldom loaded and stored.
  static constexpr Size kMostDriftSamples = 2 * kBurst;
  static constexpr Size kMostNoiseSamples = 8 * kBurst;
  Size drift_in_scratch = kLanes * (6 * d + 2 * n + 3) * (kBurst + 1);
  Size noise_in_scratch = drift_in_scratch + kLanes * (d + drift_columns) * (kMostDriftSamples + 1);
  Size stride_in_scratch =
      noise_in_scratch + kLanes * (features + diffusion_columns) * (kMostNoiseSamples + 1);
  Size scratch = stride_in_scratch + kBlock * (2 * d + (1 + d - n) * (2 + kBurst + 2 * d));
};

/// A row of step lengths for each step, or one for all steps if the pitch is 0. A length of 0 marks padding.
struct StepLengths {
  const double* rows;
  Size pitch;
};

/// Up to kBurst steps of a block.
struct Transitions {
  History own;
  History shared;  ///< of the variables that the agents of a population have in common
  Size steps;
  StepLengths lengths;
  double* residuals;  ///< a row for each state, which carries the last residual from one burst to the next
  Size since_start;   ///< steps since the block's first burst into these sinks, a multiple of kBurst
  bool last;          ///< the block's last burst into these sinks, which ends any unfinished stride
  /// The drive, or null: the variables after the states, when they are known ahead and the same on every
  /// path, as a simulation's probe is. It replaces their rows: drive[k m + j] is variable n + j at frame k.
  /// It reaches half of the noise's stride past the burst, because that instrument uses the drive at its
  /// stride's midpoint.
  const double* drive = nullptr;
  bool adds_noise = true;   ///< whether the noise's sums take this burst; see Strides::noise_every
  bool adds_checks = true;  ///< whether the checks of LearningLayout take it too
};

/// A set of learning sums, and the work that is pending on them. LearningLayout gives the sizes.
struct LearningSink {
  double* sums;
  double* scratch;
  Size waiting = 0;         ///< the noise's finished strides that are in `scratch`, and not yet in `sums`
  bool has_totals = false;  ///< the first sink's scratch holds totals of the drift's strides
};

}  // namespace mflq::kernels
