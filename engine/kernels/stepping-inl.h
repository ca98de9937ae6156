// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_STEPPING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_STEPPING_INL_H
#undef MFLQ_KERNELS_STEPPING_INL_H
#else
#define MFLQ_KERNELS_STEPPING_INL_H
#endif

#include <algorithm>

#include "engine/kernels/bands-inl.h"
#include "engine/kernels/moments-inl.h"
#include "engine/kernels/random-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// One step of a band of paths. Every row pointer already includes their first slot.
template <Size Width, Size Apart, class States, class Channels, class Additive>
struct Step {
  States n;
  Channels channels;
  Additive additive;
  const double* HWY_RESTRICT matrices;
  const double* HWY_RESTRICT offsets;
  const double* HWY_RESTRICT normals;
  const double* HWY_RESTRICT signs;
  double* HWY_RESTRICT scratch;

  /// Rows from i on of Phi x + b + sum_j g_j xi_j. With `keep`, stores each g_j for the second-order term.
  template <Size Rows>
  [[nodiscard]] HWY_INLINE Band<Rows, Width, Apart> first_order(Size i, const auto& x, bool keep) const {
    using Piece = Band<Rows, Width, Apart>;
    Piece sum = Piece::constant(offsets + i);
    sum.add_product(matrices + i * n, n, x);
    for (Size j = 0; j < channels; ++j) {
      Piece g = Piece::constant(offsets + (1 + j) * n + i);
      g.add_product(matrices + ((1 + j) * n + i) * n, n, x);
      sum.add_scaled(g, normals + j * kBlock);
      if (keep) g.write(scratch + (j * n + i) * kBlock);
    }
    for (Size j = 0; j < additive; ++j)
      sum.add_scaled(Piece::constant(additive_g(j) + i), normals + (channels + j) * kBlock);
    return sum;
  }

  /// Leaves sum_i g_i I_ij, for each j, in the scratch rows.
  HWY_INLINE void mix_channels() const {
    double* integrals = mixed(channels);
    for (Size j = 0; j < channels; ++j) {
      for (Size i = 0; i < channels + additive; ++i) {
        unrolled<Width>([&](Size v) MFLQ_INLINE_LAMBDA {
          store(iterated_integral(i, j, v * Apart), integrals + i * kBlock + v * Apart);
        });
      }
      for_pieces<kBandRows>(0, n, [&]<Size Rows>(Size l, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
        using Piece = Band<Rows, Width, Apart>;
        Piece sum = Piece::from(scratch + l * kBlock);
        Piece::for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
          sum.at[r][v] = hn::Mul(sum.at[r][v], load(integrals + v * Apart));
        });
        for (Size i = 1; i < channels; ++i)
          sum.add_scaled(Piece::from(scratch + (i * n + l) * kBlock), integrals + i * kBlock);
        for (Size i = 0; i < additive; ++i)
          sum.add_scaled(Piece::constant(additive_g(i) + l), integrals + (channels + i) * kBlock);
        sum.write(mixed(j) + l * kBlock);
      });
    }
  }

  /// Adds rows from i of sum_j C_j sum_i g_i I_ij.
  template <Size Rows>
  HWY_INLINE void add_second_order(Band<Rows, Width, Apart>& sum, Size i) const {
    for (Size j = 0; j < channels; ++j) {
      const double* matrix = matrices + ((1 + channels + j) * n + i) * n;
      if constexpr (std::is_same_v<States, Size>) {
        sum.add_product(matrix, n, mixed(j));
      } else {
        sum.add_product(matrix, n, Band<Rows, Width, Apart>::from(mixed(j)));
      }
    }
  }

  [[nodiscard]] HWY_INLINE const double* additive_g(Size j) const {
    return matrices + ((1 + 2 * channels) * n + j) * n;
  }
  [[nodiscard]] HWY_INLINE double* mixed(Size j) const { return scratch + (channels + j) * n * kBlock; }

  /// I_ij of StepRule, which stands for twice the iterated integral over a unit step: xi_i^2 - 1 if i = j,
  /// and otherwise xi_i xi_j + s_ij, for a random sign with s_ji = -s_ij.
  [[nodiscard]] HWY_INLINE Real iterated_integral(Size i, Size j, Size lane) const {
    const Real xi_i = load(normals + i * kBlock + lane);
    const Real xi_j = load(normals + j * kBlock + lane);
    if (i == j) return hn::MulSub(xi_i, xi_j, splat(1));
    const Size high = HWY_MAX(i, j);
    const Size low = HWY_MIN(i, j);
    const Size pair = high < channels ? high * (high - 1) / 2 + low
                                      : channels * (channels - 1) / 2 + (high - channels) * channels + low;
    const Real sign = load(signs + pair * kBlock + lane);
    return i < j ? hn::MulAdd(xi_i, xi_j, sign) : hn::MulSub(xi_i, xi_j, sign);
  }
};

template <Size Width, Size Apart = kVector>
HWY_INLINE auto step_at(const StepRule& rule, auto n, auto channels, auto additive, const Burst& burst,
                        Size k, Size slot) {
  return Step<Width, Apart, decltype(n), decltype(channels), decltype(additive)>{
      n,
      channels,
      additive,
      rule.matrices,
      burst.offsets + k * (1 + channels) * n,
      burst.normals + k * (channels + additive) * kBlock + slot,
      burst.signs + k * sign_count({n, channels, additive, rule.second_order, nullptr}) * kBlock + slot,
      burst.scratch};
}

/// Adds the moments of paths in registers, with the bits that add_moments would give.
template <Size N, Size Width, Size Apart>
HWY_INLINE void add_band_moments(const Band<N, Width, Apart>& x, Size slot,
                                 const double* HWY_RESTRICT reference, double* HWY_RESTRICT sums) {
  // Vectors v and v + kDistinct of the band belong to the same groups.
  constexpr Size kDistinct = HWY_MIN(Width, kStepMomentGroups / Apart);
  unrolled<kDistinct>([&](Size first) MFLQ_INLINE_LAMBDA {
    double* group = sums + ((slot + first * Apart) & (kStepMomentGroups - 1));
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

/// With a few states, a band's whole step and its moments are done in registers. With Coded, the first row of
/// the normals has the increment_codes of the only channel, and each step decodes its own increment.
template <bool Coded = false, Size N>
HWY_NOINLINE void advance_sized(const StepRule& given_rule, Fixed<N> n, auto channels, auto additive,
                                const Burst& given, const StepMoments& given_moments) {
  constexpr Size kWidth = N <= 2 ? kAbreast : kAbreast / 2;
  // Two vectors of the same groups share one load and one store of each sum of the moments.
  constexpr Size kApart = kWidth == 2 ? kStepMomentGroups : kVector;
  using States = Band<N, kWidth, kApart>;
  // With one channel the scratch is a local array, which the compiler can keep in registers.
  alignas(64) std::array<double, (2 * N + 1) * kBlock> one_channel;
  double* scratch = std::is_same_v<decltype(channels), Size> ? given.scratch : one_channel.data();
  // No store can change these local copies, so they stay in registers too. They are made field by field,
  // because one wide load of what the caller has just written would wait for all earlier stores.
  const StepRule rule{n, channels, additive, given_rule.second_order, given_rule.matrices};
  const History history{given.history.frames, given.history.rows, given.history.width};
  const Burst burst{history, given.start, given.steps, given.offsets, given.normals, given.signs, scratch};
  const StepMoments moments{given_moments.reference, given_moments.reference_pitch, given_moments.sums};
  const auto for_bands = [&](const auto& visit) MFLQ_INLINE_LAMBDA {
    for (Size first = 0; first < history.width; first += kWidth * kApart)
      unrolled<kApart / kVector>([&](Size v) MFLQ_INLINE_LAMBDA { visit(first + v * kVector); });
  };
  const auto take_step = [&](States& x, Size k, Size slot) MFLQ_INLINE_LAMBDA {
    auto step = step_at<kWidth, kApart>(rule, n, channels, additive, burst, k, slot);
    alignas(64) std::array<double, kBlock> decoded;  // stays in registers
    if constexpr (Coded) {
      unrolled<kWidth>([&](Size v) MFLQ_INLINE_LAMBDA {
        const Bits codes = as_bits(load(burst.normals + slot + v * kApart));
        store(increment_of(hn::Shr(codes, splat_bits(4 * k))), &decoded[v * kApart]);
      });
      step.normals = decoded.data();
    }
    x = step.template first_order<N>(0, x, rule.second_order);
    if (rule.second_order) {
      step.mix_channels();
      step.add_second_order(x, 0);
    }
    x.write(history.frame(k + 1) + slot);
    if (moments.sums == nullptr) return;
    add_band_moments(x, slot, moments.reference + k * moments.reference_pitch,
                     moments.sums + k * (N + N * (N + 1) / 2) * kStepMomentGroups);
  };
  if constexpr (kManyRegisters) {
    for_bands([&](Size slot) MFLQ_INLINE_LAMBDA {
      States x = States::from(burst.start + slot);
      x.write(history.frames + slot);
      for (Size k = 0; k < burst.steps; ++k) take_step(x, k, slot);
    });
  } else {
    for_bands([&](Size slot)
                  MFLQ_INLINE_LAMBDA { States::from(burst.start + slot).write(history.frames + slot); });
    // A narrow band would wait for its own last step, so all bands take a step before any takes the next.
    for (Size k = 0; k < burst.steps; ++k) {
      for_bands([&](Size slot) MFLQ_INLINE_LAMBDA {
        States x = States::from(history.frame(k) + slot);
        take_step(x, k, slot);
      });
    }
  }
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
  if (moments.sums == nullptr) return;
  add_moments({n, kStepMomentGroups, false, nullptr}, {history.frame(1), history.rows, history.width}, 1,
              burst.steps, moments.reference, moments.reference_pitch, moments.sums, burst.scratch);
}

inline void advance(const StepRule& rule, const Burst& burst, const StepMoments& moments) {
  const Size increments = rule.channels + rule.additive;
  if constexpr (kVector > 1) {
    // A step this small would spend a tenth of its time storing and loading its increments.
    if (burst.discrete != nullptr && rule.states == 2 && rule.channels == 1 && increments == 1) {
      for (Size slot = 0; slot < burst.history.width; slot += kVector)
        store(as_real(increment_codes(next_bits(*burst.discrete, slot))), burst.normals + slot);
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
