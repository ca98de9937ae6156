// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_STEP_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_STEP_INL_H
#undef MFLQ_KERNELS_STEP_INL_H
#else
#define MFLQ_KERNELS_STEP_INL_H
#endif

#include "engine/kernels/bands-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// One step of a band of paths. Every row pointer already includes their first slot.
template <Size Width, class States, class Channels, class Additive>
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
  [[nodiscard]] HWY_INLINE Band<Rows, Width> first_order(Size i, const auto& x, bool keep) const {
    using Piece = Band<Rows, Width>;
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
          store(iterated_integral(i, j, v * kVector), integrals + i * kBlock + v * kVector);
        });
      }
      for_pieces<kBandRows>(0, n, [&]<Size Rows>(Size l, Fixed<Rows>) MFLQ_INLINE_LAMBDA {
        using Piece = Band<Rows, Width>;
        Piece sum = Piece::from(scratch + l * kBlock);
        Piece::for_each([&](Size r, Size v, Size) MFLQ_INLINE_LAMBDA {
          sum.at[r][v] = hn::Mul(sum.at[r][v], load(integrals + v * kVector));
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
  HWY_INLINE void add_second_order(Band<Rows, Width>& sum, Size i) const {
    for (Size j = 0; j < channels; ++j) {
      const double* matrix = matrices + ((1 + channels + j) * n + i) * n;
      if constexpr (std::is_same_v<States, Size>) {
        sum.add_product(matrix, n, mixed(j));
      } else {
        sum.add_product(matrix, n, Band<Rows, Width>::from(mixed(j)));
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

template <Size Width>
HWY_INLINE auto step_at(const StepRule& rule, auto n, auto channels, auto additive, const Burst& burst,
                        Size k, Size slot) {
  return Step<Width, decltype(n), decltype(channels), decltype(additive)>{
      n,
      channels,
      additive,
      rule.matrices,
      burst.offsets + k * (1 + channels) * n,
      burst.normals + k * (channels + additive) * kBlock + slot,
      burst.signs + k * sign_count({n, channels, additive, rule.second_order, nullptr}) * kBlock + slot,
      burst.scratch};
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
