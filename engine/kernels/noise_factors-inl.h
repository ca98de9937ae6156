// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_NOISE_FACTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_NOISE_FACTORS_INL_H
#undef MFLQ_KERNELS_NOISE_FACTORS_INL_H
#else
#define MFLQ_KERNELS_NOISE_FACTORS_INL_H
#endif

#include <utility>

#include "engine/kernels/step_terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

using NoiseSamples = Samples<LearningLayout::kMostNoiseSamples + 1>;

/// The place of y_i y_j in q(y).
constexpr Size packed(Size i, Size j) { return i > j ? i * (i + 1) / 2 + j : j * (j + 1) / 2 + i; }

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
      store(ahead, terms.z.at(i));
    }
    b = hn::IfThenElseZero(hn::Gt(b, splat(0)), rough_reciprocal(size));
    w = terms.z;
  }
  for (Size i = 0; i < d; ++i) {
    const Real weighted = hn::Mul(b, w(i));
    for (Size j = 0; j <= i; ++j) store(hn::Mul(weighted, w(j)), to.at(i * (i + 1) / 2 + j));
  }
  store(b, to.at(d * (d + 1) / 2));
}

/// Writes the noise's regressors: the sum of b (Ip, q(e)) over each stride, or over the part of a stride that
/// lies in one burst. Length is Fixed<kBurst>, or Size for a shorter stride.
template <class Length>
struct NoiseRegressors {
  const StepTerms& terms;
  NoiseSamples to;
  Length length;   ///< steps in each sum
  bool continues;  ///< the stride began in an earlier burst, so `to` holds the sum so far

  HWY_INLINE void write(bool at_middle) const {
    // The trapezoid rule gives each end of a step half of its length.
    Series half;
    for_steps([&](Size k)
                  MFLQ_INLINE_LAMBDA { half[k] = hn::Mul(terms.b(k), hn::Mul(terms.h(k), splat(0.5))); });
    const Size one = packed(terms.d, 0);
    add_up(one, [&](Size k, Real sum) MFLQ_INLINE_LAMBDA { return hn::MulAdd(half[k], splat(2), sum); });
    for (Size i = 0; i < terms.d; ++i) write_integrals(i, half, at_middle);
    for (Size i = 0; i < terms.n; ++i) write_residual_products(i, one + 1 + packed(i, 0));
  }

  /// The integrals of b w_i w_j, for j <= i.
  HWY_INLINE void write_integrals(Size i, const Series& half, bool at_middle) const {
    const Size row = i * (i + 1) / 2;
    Series start;
    Series end;
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      start[k] = hn::Mul(half[k], terms.start(i, k));
      end[k] = hn::Mul(half[k], terms.end(i, k));
    });
    const auto add_trapezoid = [&](Size j, Size k, Real sum) MFLQ_INLINE_LAMBDA {
      return hn::MulAdd(start[k], terms.start(j, k), hn::MulAdd(end[k], terms.end(j, k), sum));
    };
    if (!at_middle) {
      for (Size j = 0; j <= i; ++j)
        add_up(row + j, [&](Size k, Real sum) MFLQ_INLINE_LAMBDA { return add_trapezoid(j, k, sum); });
      return;
    }
    Series change;
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      change[k] = hn::Mul(hn::Add(half[k], half[k]), terms.half_changes(i, k));
    });
    for (Size j = 0; j <= i; ++j) {
      add_up(row + j, [&](Size k, Real sum) MFLQ_INLINE_LAMBDA {
        return hn::NegMulAdd(change[k], terms.half_changes(j, k), add_trapezoid(j, k, sum));
      });
    }
  }

  /// The products b e_i e_j, for j <= i.
  HWY_INLINE void write_residual_products(Size i, Size row) const {
    Series weighted;
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA { weighted[k] = hn::Mul(terms.b(k), terms.residuals(i, k)); });
    for (Size j = 0; j < i + 1; ++j) {
      add_up(row + j, [&](Size k, Real sum)
                          MFLQ_INLINE_LAMBDA { return hn::MulAdd(weighted[k], terms.residuals(j, k), sum); });
    }
  }

  /// Fills one row, where add_step(k, sum) returns the sum with step k's term added.
  HWY_INLINE void add_up(Size row, const auto& add_step) const {
    double* sample = to.at(row);
    Real sum = continues ? load(sample) : splat(0);
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      sum = add_step(k, sum);
      if (((k + 1) & (length - 1)) != 0) return;
      store(sum, std::exchange(sample, sample + kLanes));
      sum = splat(0);
    });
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
  const NoiseSamples regressors = to.from(packed(terms.d, 0) + 1);
  if (stride < kBurst) return NoiseRegressors<Size>{terms, regressors, stride, false}.write(rule.at_middle);
  NoiseRegressors<Fixed<kBurst>>{terms, regressors, {}, continues}.write(rule.at_middle);
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
