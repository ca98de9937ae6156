// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_LEARNING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_LEARNING_INL_H
#undef MFLQ_KERNELS_LEARNING_INL_H
#else
#define MFLQ_KERNELS_LEARNING_INL_H
#endif

#include <algorithm>
#include <span>
#include <utility>

#include "engine/kernels/checks-inl.h"
#include "engine/kernels/drift_strides-inl.h"
#include "engine/kernels/noise_factors-inl.h"
#include "engine/kernels/small_learning-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

// Forms the sums of learning.h. The factors of their products are written to a sink's scratch, one vector of
// paths at a time, and are multiplied once many are there.

/// Multiplies the first `count` samples of the noise's factors in the sink's scratch, and adds the products.
inline void add_noise_products(const LearningRule& rule, const LearningSink& sink, Size count) {
  const LearningLayout layout{rule.states, rule.variables};
  const NoiseSamples instruments{sink.scratch + layout.noise_in_scratch};
  const double* regressors = instruments.at(layout.features);
  double* sums = sink.sums + layout.noise_in_sink;
  if (rule.folded) {
    return add_folded_products(instruments.first, layout.features, regressors, layout.diffusion_columns,
                               NoiseSamples::kPitch, count, sums);
  }
  add_outer_products(instruments.first, layout.features, regressors, layout.diffusion_columns,
                     NoiseSamples::kPitch, count, sums, layout.diffusion_columns);
}

/// Adds the sums that need the terms of every step: the noise's, the checks, and the drift's if its stride
/// is 1.
inline HWY_NOINLINE void add_steps(const LearningRule& given, const Transitions& burst, SinkColumns columns,
                                   LearningSink& sink) {
  // No store can change this copy, so the compiler need not read it again.
  const LearningRule rule = given;
  const LearningLayout layout{rule.states, rule.variables};
  const StepTerms terms(rule, {sink.scratch});
  const DriftSamples drift{sink.scratch + layout.drift_in_scratch};
  const NoiseSamples noise{sink.scratch + layout.noise_in_scratch};
  const Size stride = rule.strides.noise;
  Size drift_samples = 0;
  Size noise_samples = sink.waiting;
  for (Size first = columns.first; first < burst.own.width; first += columns.apart) {
    for (Size lane = 0; lane < kLanes; lane += kVector) {
      terms.compute(burst, first + lane);
      if (rule.strides.drift == 1) terms.write_drift_factors({drift.at(0, drift_samples) + lane});
      add_checks(terms, burst, first + lane, {layout, sink.sums + lane});
      write_noise_factors(rule, burst, terms, {noise.at(0, noise_samples) + lane});
    }
    drift_samples += rule.strides.drift == 1 ? kBurst : 0;
    const bool is_last = first + columns.apart >= burst.own.width;
    if (drift_samples == LearningLayout::kMostDriftSamples || (is_last && drift_samples > 0)) {
      add_outer_products(drift.first, layout.d, drift.at(layout.d), layout.drift_columns,
                         DriftSamples::kPitch, std::exchange(drift_samples, 0), sink.sums,
                         layout.drift_columns);
    }
    noise_samples += std::max<Size>(1, kBurst / stride);
    if (stride <= kBurst && noise_samples == LearningLayout::kMostNoiseSamples)
      add_noise_products(rule, sink, std::exchange(noise_samples, 0));
  }
  // An unfinished stride goes on in the same samples at the next burst.
  if (!burst.last && ((burst.since_start + kBurst) & (stride - 1)) != 0) return;
  // A stride longer than a burst stays in the scratch until it ends. So multiply now, if the next one's
  // samples would not fit.
  if (stride > kBurst && noise_samples + kBlock / kLanes > LearningLayout::kMostNoiseSamples)
    add_noise_products(rule, sink, std::exchange(noise_samples, 0));
  sink.waiting = noise_samples;
}

/// Adds the number of steps that are not padding.
HWY_INLINE void count_steps(const LearningLayout& layout, const Transitions& burst, SinkColumns columns,
                            const LearningSink& sink) {
  const bool has_one_row = burst.lengths.pitch == 0;
  const Real steps_for_each_row = splat(has_one_row ? static_cast<double>(burst.steps) : 1);
  for (Size lane = 0; lane < kLanes; lane += kVector) {
    Real count = splat(0);
    for (Size k = 0; k < (has_one_row ? 1 : burst.steps); ++k) {
      const double* lengths = burst.lengths.rows + k * burst.lengths.pitch + lane;
      for (Size first = columns.first; first < burst.own.width; first += columns.apart)
        count =
            hn::Add(count, hn::IfThenElseZero(hn::Gt(load(lengths + first), splat(0)), steps_for_each_row));
    }
    CheckSums{layout, sink.sums + lane}.add(layout.transitions, count);
  }
}

HWY_INLINE SinkColumns columns_of(Size sink, std::span<LearningSink> sinks) {
  return {sink * kLanes, std::ssize(sinks) * kLanes};
}

inline void add_learning(const LearningRule& rule, const Transitions& burst, std::span<LearningSink> sinks) {
  const LearningLayout layout{rule.states, rule.variables};
  if (rule.strides.drift > 1) add_drift_strides(rule, burst, sinks);
  // The checks skip this burst too. Without the zeros, they would pair residuals that are not neighbours.
  if (!burst.adds_noise) std::fill_n(burst.residuals, rule.states * kBlock, 0.0);
  for (Size i = 0; i < std::ssize(sinks); ++i) {
    const SinkColumns columns = columns_of(i, sinks);
    count_steps(layout, burst, columns, sinks[i]);
    if (!burst.adds_noise) continue;
    if constexpr (kVector > 1) {
      if (SmallSteps::suit(rule, burst)) {
        SmallSteps(rule, burst).add(columns, sinks[i]);
        continue;
      }
    }
    add_steps(rule, burst, columns, sinks[i]);
  }
}

/// Adds the waiting products, and puts the drift's sums in their final form. No burst may follow.
inline void finish_learning(const LearningRule& rule, std::span<LearningSink> sinks) {
  for (Size i = 0; i < std::ssize(sinks); ++i) {
    if (sinks[i].waiting > 0) add_noise_products(rule, sinks[i], sinks[i].waiting);
    if (sinks[0].has_totals) finish_drift(rule, stride_rows(rule, sinks), columns_of(i, sinks), sinks[i]);
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
