// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_STEPPING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_STEPPING_INL_H
#undef MFLQ_KERNELS_STEPPING_INL_H
#else
#define MFLQ_KERNELS_STEPPING_INL_H
#endif

#include <algorithm>

#include "engine/kernels/moments-inl.h"
#include "engine/kernels/random-inl.h"
#include "engine/kernels/step-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// Adds the moments of paths in registers, with the bits that add_moments would give.
template <Size N, Size Width>
HWY_INLINE void add_band_moments(const Band<N, Width>& x, Size slot, const double* HWY_RESTRICT reference,
                                 double* HWY_RESTRICT sums) {
  // Vectors v and v + kDistinct of the band belong to the same groups.
  constexpr Size kDistinct = HWY_MIN(Width, kStepMomentGroups / kVector);
  unrolled<kDistinct>([&](Size first) MFLQ_INLINE_LAMBDA {
    double* group = sums + ((slot + first * kVector) & (kStepMomentGroups - 1));
    Tile<N, Width / kDistinct> y;
    for_tile<N, Width / kDistinct>([&](Size i, Size v) MFLQ_INLINE_LAMBDA {
      y[i][v] = hn::Sub(x.at[i][first + v * kDistinct], splat(reference[i]));
    });
    for_tile<N, N + 1>([&](Size i, Size j) MFLQ_INLINE_LAMBDA {
      if (j > i && j < N) return;
      double* entry = group + (j == N ? i : N + i * (i + 1) / 2 + j) * kStepMomentGroups;
      Real sum = load(entry);
      unrolled<Width / kDistinct>([&](Size v) MFLQ_INLINE_LAMBDA {
        sum = j == N ? hn::Add(sum, y[i][v]) : hn::MulAdd(y[i][v], y[j % N][v], sum);
      });
      store(sum, entry);
    });
  });
}

/// Adds the moments of the frames that a burst has filled.
HWY_INLINE void add_step_moments(Size n, const Burst& burst, const StepMoments& moments) {
  if (moments.sums == nullptr) return;
  const History& history = burst.history;
  add_moments({n, kStepMomentGroups, false, nullptr}, {history.frame(1), history.rows, history.width}, 1,
              burst.steps, moments.reference, moments.reference_pitch, moments.sums, burst.scratch);
}

/// The doubles in the moments of one step.
template <Size N>
constexpr Size kStepSums = (N + N * (N + 1) / 2) * kStepMomentGroups;

/// The order for many registers: a wide band stays in them for the whole burst, and adds its moments there.
/// take_step(x, k, slot) takes step k of the band x.
template <Size N>
HWY_INLINE void advance_by_bands(const Burst& burst, const StepMoments& moments, const auto& take_step) {
  constexpr Size kWidth = N <= 2 ? kAbreast : kAbreast / 2;
  for (Size slot = 0; slot < burst.history.width; slot += kWidth * kVector) {
    auto x = Band<N, kWidth>::from(burst.start + slot);
    x.write(burst.history.frames + slot);
    for (Size k = 0; k < burst.steps; ++k) {
      take_step(x, k, slot);
      if (moments.sums == nullptr) continue;
      add_band_moments(x, slot, moments.reference + k * moments.reference_pitch,
                       moments.sums + k * kStepSums<N>);
    }
  }
}

/// The order for few registers, which are best kept for the step's coefficients. A single vector would wait
/// for its own last step, so all take a step before any takes the next. The moments' sums are
/// fetched meanwhile, and the caller adds to them.
template <Size N>
HWY_INLINE void advance_by_steps(const Burst& burst, const StepMoments& moments, const auto& take_step) {
  using States = Band<N, 1>;
  const History& history = burst.history;
#pragma GCC unroll 4
  for (Size slot = 0; slot < history.width; slot += kVector)
    States::from(burst.start + slot).write(history.frames + slot);
  for (Size k = 0; k < burst.steps; ++k) {
    if (moments.sums != nullptr) prefetch<kStepSums<N>>(moments.sums + k * kStepSums<N>);
    for (Size slot = 0; slot < history.width; slot += kVector) {
      States x = States::from(history.frame(k) + slot);
      take_step(x, k, slot);
    }
  }
}

/// With a few states, a band's whole step is done in registers. With Coded, the normals hold the
/// IncrementCodes of the only channel, and each step decodes its own increment.
template <bool Coded = false, Size N>
HWY_NOINLINE void advance_sized(const StepRule& given_rule, Fixed<N> n, auto channels, auto additive,
                                const Burst& given, const StepMoments& given_moments) {
  // With one channel the scratch is a local array, which the compiler can keep in registers.
  alignas(64) std::array<double, (2 * N + 1) * kBlock> one_channel;
  double* scratch = std::is_same_v<decltype(channels), Size> ? given.scratch : one_channel.data();
  // No store can change these local copies, so they stay in registers too. They are made field by field,
  // because one wide load of what the caller has just written would wait for all earlier stores.
  const History history{given.history.frames, given.history.rows, given.history.width};
  const Burst burst{history, given.start, given.steps, given.offsets, given.normals, given.signs, scratch};
  const StepMoments moments{given_moments.reference, given_moments.reference_pitch, given_moments.sums};
  const auto advance_under = [&](const double* matrices, bool second_order) MFLQ_INLINE_LAMBDA {
    const StepRule rule{n, channels, additive, second_order, matrices};
    const auto take_step = [&]<Size Width>(Band<N, Width>& x, Size k, Size slot) MFLQ_INLINE_LAMBDA {
      auto step = step_at<Width>(rule, n, channels, additive, burst, k, slot);
      alignas(64) std::array<double, kBlock> decoded;  // stays in registers
      if constexpr (Coded) {
        unrolled<Width>([&](Size v) MFLQ_INLINE_LAMBDA {
          const Bits code = as_bits(load(burst.normals + code_of(k) * kBlock + slot + v * kVector));
          store(increment_of(code, k), &decoded[v * kVector]);
        });
        step.normals = decoded.data();
      }
      x = step.template first_order<N>(0, x, second_order);
      if (second_order) {
        step.mix_channels();
        step.add_second_order(x, 0);
      }
      x.write(history.frame(k + 1) + slot);
    };
    if constexpr (kManyRegisters) {
      advance_by_bands<N>(burst, moments, take_step);
    } else {
      advance_by_steps<N>(burst, moments, take_step);
    }
  };
  if constexpr (!kManyRegisters && N == 2 && !std::is_same_v<decltype(channels), Size>) {
    // The smallest step has so few coefficients that even 16 registers hold a copy of most of them.
    Several<double, 3 * N * N> copy;
    const auto advance_copy = [&]<Size Count>(Fixed<Count>, bool second_order) MFLQ_INLINE_LAMBDA {
      unrolled<Count * N * N>([&](Size i) MFLQ_INLINE_LAMBDA { copy[i] = given_rule.matrices[i]; });
      advance_under(copy.items, second_order);
    };
    given_rule.second_order ? advance_copy(Fixed<3>(), true) : advance_copy(Fixed<2>(), false);
  } else {
    advance_under(given_rule.matrices, given_rule.second_order);
  }
  if constexpr (!kManyRegisters) add_step_moments(n, given, given_moments);
}

inline HWY_NOINLINE void advance_sized(StepRule rule, Size n, Size channels, Size additive, Burst burst,
                                       StepMoments moments) {
  const History history = burst.history;
  std::copy_n(burst.start, n * kBlock, history.frames);
  for (Size k = 0; k < burst.steps; ++k) {
    for (Size slot = 0; slot < history.width; slot += kAbreast * kVector) {
      const auto step = step_at<kAbreast>(rule, n, channels, additive, burst, k, slot);
      const double* x = history.frame(k) + slot;
      double* next = history.frame(k + 1) + slot;
      for_pieces<kBandRows>(0, n, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
        step.template first_order<Rows>(i, x, rule.second_order).write(next + i * kBlock);
      });
      if (!rule.second_order) continue;
      step.mix_channels();
      for_pieces<kBandRows>(0, n, [&]<Size Rows>(Size i, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
        auto sum = Band<Rows>::from(next + i * kBlock);
        step.add_second_order(sum, i);
        sum.write(next + i * kBlock);
      });
    }
  }
  add_step_moments(n, burst, moments);
}

inline void advance(const StepRule& rule, const Burst& burst, const StepMoments& moments) {
  const Size increments = rule.channels + rule.additive;
  if constexpr (kVector > 1) {
    // A step this small would spend a tenth of its time storing and loading its increments.
    if (burst.discrete != nullptr && rule.states == 2 && rule.channels == 1 && increments == 1) {
      draw_increment_codes(*burst.discrete, burst.history.width, burst.normals);
      return advance_sized<true>(rule, Fixed<2>(), Fixed<1>(), Fixed<0>(), burst, moments);
    }
  }
  if (burst.discrete != nullptr)
    draw_discrete(*burst.discrete, burst.history.width, burst.steps * increments, burst.normals);
  const auto advance_states = [&](auto n) MFLQ_INLINE_LAMBDA {
    if constexpr (!std::is_same_v<decltype(n), Size>) {
      if (rule.channels == 1 && rule.additive == 0)
        return advance_sized(rule, n, Fixed<1>(), Fixed<0>(), burst, moments);
    }
    advance_sized(rule, n, rule.channels, rule.additive, burst, moments);
  };
  if constexpr (kVector > 1) {
    if (rule.states == 1)
      return advance_sized(rule, Fixed<1>(), rule.channels, rule.additive, burst, moments);
  }
  with_size(rule.states, advance_states);
}

inline void apply_gain(Size states, const double* gain, History history, Size count,
                       const double* feedforward) {
  const Size inputs = history.rows - states;
  for (Size k = 0; k < count; ++k) {
    for (Size i = 0; i < inputs; ++i) {
      for (Size slot = 0; slot < history.width; slot += kAbreast * kVector) {
        auto u = Band<1>::constant(feedforward + k * inputs + i);
        u.add_product(gain + i * states, states, history.frame(k) + slot);
        u.write(history.frame(k) + (states + i) * kBlock + slot);
      }
    }
  }
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
