#include "algorithms/regression/stride_choice.h"

#include <algorithm>
#include <cmath>

#include "algorithms/regression/regression.h"

namespace mflq {
namespace {

Index power_of_two_up_to(double most, Index limit) {
  Index power = 1;
  while (2 * power <= limit && static_cast<double>(2 * power) <= most) power *= 2;
  return power;
}

/// E (w_i(t + s) - w_i(t))^2 / E w_i^2 for each i. It levels off at 2, and once it is near 2 it no longer
/// measures s.
struct Changes {
  Vector in_step;   ///< s is one step
  Vector in_burst;  ///< s is kBurst steps
};

Changes changes_of(const Pilot& pilot, const Vector& sums) {
  const kernels::LearningLayout layout = pilot.layout();
  const Matrix spread = weighted_spread(pilot, sums);
  Changes changes{Vector::Zero(layout.d), Vector::Zero(layout.d)};
  for (Index i = 0; i < layout.d; ++i) {
    if (!(spread(i, i) > 0)) continue;
    changes.in_step(i) = sums(layout.change_squares + i) / sums(layout.weight) / spread(i, i);
    changes.in_burst(i) = sums(layout.burst_squares + i) / sums(layout.weight) / spread(i, i);
  }
  return changes;
}

/// The steps in which the mean square change of the fastest state reaches `change`, if noise drives it.
double steps_for_states_to_change(const Changes& changes, Index states, double change) {
  return kernels::kBurst * change / changes.in_burst.head(states).maxCoeff();
}

/// The drift's instrument and weight keep the states of the stride's start, so those must hardly change. A
/// mean square change of c adds about c / 2 to the variance of the fit. More than 16 steps would save little.
Index drift_stride(const Changes& changes, Index states, Index longest) {
  return power_of_two_up_to(steps_for_states_to_change(changes, states, 0.04), std::min<Index>(longest, 16));
}

/// The noise's instrument is weak unless all of w changes little within the stride.
double noise_stride_for_change(const Changes& changes, Index variables, bool looks_ahead) {
  const double change = changes.in_burst.maxCoeff();
  // `allowed` limits the change over a stride. With many variables the noise's sums take most of the time, so
  // more is allowed: it adds about a tenth to the noise's error, and hardly any to the gains'. The fastest
  // variable is usually the smooth probe, whose mean square change grows as the square of the time. Taken at
  // the stride's midpoint, it is half as far from the other steps, which quarters that change.
  const bool is_large = variables > kFewVariables;
  const double allowed = (is_large ? 1 : 0.35) * (looks_ahead ? 4 : 1);
  if (change < 1) return std::sqrt(allowed / change) * kernels::kBurst;
  // Nearer to its ceiling of 2, the change cannot be scaled to other lengths. Below 1.6, many variables or
  // a probe from the midpoint still get half a burst.
  return (is_large || looks_ahead) && change < 1.6 ? 0.5 * kernels::kBurst : 1;
}

/// Taking one of the noise's strides in `every` saves time, and multiplies the variance of the fitted noise
/// by `every`. This is the most at which the error of the drift still outweighs that.
double harmless_noise_every(const Changes& changes, Index states) {
  const double in_step = changes.in_step.head(states).mean();
  const double in_burst = changes.in_burst.head(states).mean();
  // `ratio` is a rough guess at the variance that the fitted noise adds to the gains, over that from the
  // fitted drift. Going from every / 2 to `every` adds ratio every / 2 to the variance, and saves 1 / every
  // of the noise's time. So the cost for each saving grows as ratio every^2. Its limit of 0.15 allows every =
  // 2 where that adds under 4% to the variance.
  const double ratio = static_cast<double>(states * states) / 4 * in_step;
  const double for_gains = std::sqrt(0.15 / ratio);
  // If inputs are nearly free, the noise alone limits the gain, and its own relative error counts. Over k
  // steps the mean square change is f k^2 from the drift, plus g k from the noise. Solving that at k = 1 and
  // 8 gives f and g, up to a common factor. The noise's relative variance is 2 every f / g times the drift's.
  // That is kept below 0.6, except that this test always allows every = 2.
  constexpr double kSteps = kernels::kBurst;
  const double f = std::max(0.0, in_burst - kSteps * in_step);
  const double g = kSteps * kSteps * in_step - in_burst;
  return std::min(for_gains, std::max(2.0, 0.3 * g / f));
}

}  // namespace

Index probe_reach(const Matrix& probe) {
  // The correlation of the middle value with the others. At 64 steps, the default probe has about 0.58.
  constexpr double kLeastCorrelation = 0.45;
  constexpr Index kEnoughTimes = 20'000;
  for (Index stride = 2; stride <= kLongestStride; stride *= 2) {
    for (Index input = 0; input < probe.rows(); ++input) {
      double products = 0;
      double squares = 0;
      for (Index k = 0; k < std::min(probe.cols(), kEnoughTimes) - stride; ++k) {
        const double middle = probe(input, (k & -stride) + stride / 2);
        products += middle * probe(input, k);
        squares += middle * middle;
      }
      if (products < kLeastCorrelation * squares) return stride / 2;
    }
  }
  return kLongestStride;
}

kernels::Strides scouting_strides(const Variables& variables, const StrideLimits& limits) {
  // These passes fit a drift, which has as many unknowns in each equation as there are variables.
  constexpr double kStepsPerUnknown = 256;
  const double most = limits.steps / (kStepsPerUnknown * static_cast<double>(variables.size()));
  const Index every = power_of_two_up_to(most, limits.longest.noise_every);
  return {limits.fixes_drift ? limits.longest.drift : every, limits.longest.noise, every};
}

kernels::Strides choose_strides(const Pilot& pilot, const Vector& sums, const StrideLimits& limits) {
  const kernels::LearningLayout layout = pilot.layout();
  const Changes changes = changes_of(pilot, sums);
  kernels::Strides strides{.drift = pilot.strides.drift};
  // If the first passes had a stride of 1, the data are scarce or strides are ruled out, so it stays 1.
  if (!limits.fixes_drift && strides.drift > 1)
    strides.drift = drift_stride(changes, layout.n, limits.longest.drift);

  // The noise's regression needs many strides for each unknown.
  double needed = 32 * static_cast<double>(layout.features);
  double suited = noise_stride_for_change(changes, layout.d, limits.looks_ahead);
  // Beyond this length, a stride's product costs less than the d^2 operations for each of its steps.
  const Index worthwhile =
      std::max(kernels::kBurst, layout.features * layout.diffusion_columns / (layout.d * layout.d));
  if (strides.drift > 1) {
    // With many variables the products take most of the time, so the stride grows with their number, as far
    // as the probe and the states allow.
    constexpr double kEnoughStrides = 4500;  // in the pilot's paths: five for each unknown at 40 variables
    needed = std::min(needed, kEnoughStrides);
    suited =
        std::max(suited, std::min({2 * static_cast<double>(layout.d), static_cast<double>(limits.probe_reach),
                                   steps_for_states_to_change(changes, layout.n, 0.5)}));
  }
  const double steps_for_each = sums(layout.transitions) / needed;
  strides.noise =
      power_of_two_up_to(std::min(suited, steps_for_each), std::min(limits.longest.noise, worthwhile));
  strides.noise_every = power_of_two_up_to(
      std::min(harmless_noise_every(changes, layout.n), steps_for_each / static_cast<double>(strides.noise)),
      std::min(strides.drift, limits.longest.noise_every));
  return strides;
}

kernels::Strides fitting_strides(kernels::Strides chosen) {
  // The pilot has few data, and the error of its weights stays in every later path. At 36 states, weights
  // from strides of 64 add 14% to the error of K, and those from strides of 32 add 5%.
  if (chosen.drift > 1) chosen.noise = std::min<Index>(chosen.noise, 32);
  return chosen;
}

}  // namespace mflq
