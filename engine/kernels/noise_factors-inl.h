// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_NOISE_FACTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_NOISE_FACTORS_INL_H
#undef MFLQ_KERNELS_NOISE_FACTORS_INL_H
#else
#define MFLQ_KERNELS_NOISE_FACTORS_INL_H
#endif

#include <algorithm>

#include "engine/kernels/step_terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

using NoiseSamples = Samples<LearningLayout::kMostNoiseSamples + 1>;

/// The lead is the change in w that the drive causes in half a stride. Over the stride, the drive's effect
/// runs evenly from -lead to +lead about the middle, which adds kLeadSpread lead_i^2 to the average of w_i^2.
constexpr double kLeadSpread = 1.0 / 3;

/// Writes the noise's instrument b p, for the stride that starts at step k. With a drive and a stride of
/// several steps, w is formed from the states at step k and the drive at the middle of the stride.
HWY_INLINE void write_noise_instrument(const LearningRule& rule, const Transitions& burst,
                                       const StepTerms& terms, Size k, NoiseSamples to) {
  const Size n = terms.n;
  const Size d = terms.d;
  Real b = terms.b(k);
  StepSamples w = terms.start.from(0, k);
  if (burst.drive != nullptr && rule.strides.noise > 1 && k < burst.steps) {
    const double* now = burst.drive + k * (d - n);
    const double* middle = now + rule.strides.noise / 2 * (d - n);
    Real size = splat(rule.diffusion_size[d]);
    for (Size i = 0; i < d; ++i) {
      double lead = 0;
      for (Size l = 0; l < d - n; ++l) lead += rule.basis[i * d + n + l] * (middle[l] - now[l]);
      const Real ahead = hn::Add(w(i), splat(lead));
      const Real mean_square = hn::MulAdd(ahead, ahead, splat(kLeadSpread * lead * lead));
      size = hn::MulAdd(mean_square, splat(rule.diffusion_size[i]), size);
      store(ahead, terms.z.at(i));  // z is free to use as scratch by now
    }
    b = hn::IfThenElseZero(hn::Gt(b, splat(0)), rough_reciprocal(size));
    w = terms.z;
  }
  for (Size i = 0; i < d; ++i) {
    const Real weighted = hn::Mul(b, w(i));
    for (Size j = 0; j <= i; ++j) store(hn::Mul(weighted, w(j)), to.at(triangle_index(i, j)));
  }
  store(b, to.at(triangle_size(d)));
}

/// Writes the noise's regressors: the sum of b (Ip, q(e)) over each stride, or over the part of a stride that
/// lies in one burst.
struct NoiseRegressors {
  const StepTerms& terms;
  NoiseSamples to;
  Size length;             ///< steps in each sum
  bool continues;          ///< the stride began in an earlier burst, so `to` holds the sum so far
  bool probe_at_mid_step;  ///< see LearningRule

  static constexpr Size kSide = kManyRegisters ? 4 : 3;  // of a tile

  HWY_INLINE void write() const {
    // The trapezoid rule gives each end of a step half of its length.
    Series half;
    for_steps([&](Size k)
                  MFLQ_INLINE_LAMBDA { half[k] = hn::Mul(terms.b(k), hn::Mul(terms.h(k), splat(0.5))); });
    const Size constant_entry = triangle_size(terms.d);
    add_up<1, 1>(constant_entry, 0, 0, [&](Tile<1, 1>& sum, Size, Size k) MFLQ_INLINE_LAMBDA {
      sum[0][0] = hn::MulAdd(half[k], splat(2), sum[0][0]);
    });
    for_pieces<kSide>(0, terms.d,
                      [&](Size i, auto rows) MFLQ_INLINE_LAMBDA { write_integrals(i, rows, half); });
    for_pieces<kSide>(0, terms.n, [&](Size i, auto rows) MFLQ_INLINE_LAMBDA {
      write_residual_products(constant_entry + 1, i, rows);
    });
  }

  /// The integrals of b w_i w_j, for Rows values of i.
  template <Size Rows>
  HWY_INLINE void write_integrals(Size i, Fixed<Rows> /*rows*/, const Series& half) const {
    Tile<kBurst, Rows> start;
    Tile<kBurst, Rows> end;
    Tile<kBurst, Rows> change;
    for (Size k = 0; k < kBurst; ++k) {
      unrolled<Rows>([&](Size r) MFLQ_INLINE_LAMBDA {
        start[k][r] = hn::Mul(half[k], terms.start(i + r, k));
        end[k][r] = hn::Mul(half[k], terms.end(i + r, k));
        change[k][r] =
            probe_at_mid_step ? hn::Mul(hn::Add(half[k], half[k]), terms.half_changes(i + r, k)) : splat(0);
      });
    }
    add_up_rows<Rows>(0, i, [&](auto& sum, Size j, Size k) MFLQ_INLINE_LAMBDA {
      add_products(sum, end[k], terms.end.from(j, k));
      add_products(sum, start[k], terms.start.from(j, k));
      if (probe_at_mid_step) add_products<true>(sum, change[k], terms.half_changes.from(j, k));
    });
  }

  /// The products b e_i e_j, for Rows values of i. Their triangle begins at row `first`.
  template <Size Rows>
  HWY_INLINE void write_residual_products(Size first, Size i, Fixed<Rows> /*rows*/) const {
    Tile<kBurst, Rows> weighted;
    for (Size k = 0; k < kBurst; ++k)
      unrolled<Rows>([&](Size r) MFLQ_INLINE_LAMBDA {
        weighted[k][r] = hn::Mul(terms.b(k), terms.residuals(i + r, k));
      });
    add_up_rows<Rows>(first, i, [&](auto& sum, Size j, Size k) MFLQ_INLINE_LAMBDA {
      add_products(sum, weighted[k], terms.residuals.from(j, k));
    });
  }

  template <bool Subtracts = false>
  static HWY_INLINE void add_products(auto& sum, const auto& left, StepSamples right) {
    add_to_tile<Subtracts>(
        sum, [&](Size r) MFLQ_INLINE_LAMBDA { return left[r]; },
        [&](Size c) MFLQ_INLINE_LAMBDA { return load_once(right.at(c)); });
  }

  /// Fills Rows rows from i on of a triangle, tile by tile.
  template <Size Rows>
  HWY_INLINE void add_up_rows(Size first, Size i, const auto& add_step) const {
    for (Size j = 0; j < i; j += kSide) add_up<Rows, kSide>(first, i, j, add_step);
    add_up<Rows, Rows, true>(first, i, i, add_step);
  }

  /// Fills the tile at (i, j) of the triangle that begins at row `first`. add_step(tile, j, k) adds step k.
  template <Size Rows, Size Columns, bool Diagonal = false>
  HWY_INLINE void add_up(Size first, Size i, Size j, const auto& add_step) const {
    Several<double*, Rows> rows;
    unrolled<Rows>([&](Size r) MFLQ_INLINE_LAMBDA { rows[r] = to.at(first + triangle_index(i + r, j)); });
    // Each row is on a page of its own, so the processor would not fetch the next tile by itself.
    for_tile<Rows, Columns>(
        [&](Size r, Size c) MFLQ_INLINE_LAMBDA { prefetch<kLanes>(NoiseSamples{rows[r]}.at(kSide + c)); });
    for (Size k = 0, sample = 0; k < kBurst; ++sample) {
      Tile<Rows, Columns> sum;
      const auto at = [&](Size r, Size c) MFLQ_INLINE_LAMBDA { return NoiseSamples{rows[r]}.at(c, sample); };
      for_tile<Rows, Columns>([&](Size r, Size c) MFLQ_INLINE_LAMBDA {
        sum[r][c] = continues && (!Diagonal || c <= r) ? load(at(r, c)) : splat(0);
      });
      for (const Size end = k + length; k < end; ++k) add_step(sum, j, k);
      for_tile<Rows, Columns>([&](Size r, Size c) MFLQ_INLINE_LAMBDA {
        if (!Diagonal || c <= r) store(sum[r][c], at(r, c));
      });
    }
  }
};

/// Writes both factors of the noise's sums for a burst: a sample for each stride that begins in it. A stride
/// that is longer than a burst has one sample, to which each of its bursts adds.
HWY_INLINE void write_noise_factors(const LearningRule& rule, const Transitions& burst,
                                    const StepTerms& terms, NoiseSamples to) {
  const Size stride = rule.strides.noise;
  const bool continues = (burst.since_start & (stride - 1)) != 0;
  for (Size k = 0, sample = 0; !continues && k < kBurst; k += stride, ++sample)
    write_noise_instrument(rule, burst, terms, k, to.from(0, sample));
  const NoiseSamples regressors = to.from(triangle_size(terms.d) + 1);
  NoiseRegressors{terms, regressors, std::min(stride, kBurst), continues, rule.probe_at_mid_step}.write();
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
