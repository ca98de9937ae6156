// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_CHECKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_CHECKS_INL_H
#undef MFLQ_KERNELS_CHECKS_INL_H
#else
#define MFLQ_KERNELS_CHECKS_INL_H
#endif

#include "engine/kernels/step_terms-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// Adds to the checks of LearningLayout, for one vector of paths.
struct CheckSums {
  const LearningLayout& layout;
  double* sums;  ///< a sink's, from this vector's lane on

  HWY_INLINE void add(Size entry, Real term) const { accumulate(term, sums + layout.check_in_sink(entry)); }

  /// Adds state i's sums of a e^2, and of a e times the previous e, which is `before` at the first step.
  /// a(k) and e(k) give step k's weight and residual.
  HWY_INLINE void add_residuals(Size i, Real before, const auto& a, const auto& e) const {
    Real squares = splat(0);
    Real lagged = splat(0);
    for_steps([&](Size k) MFLQ_INLINE_LAMBDA {
      const Real weighted = hn::Mul(a(k), e(k));
      lagged = hn::MulAdd(weighted, before, lagged);
      before = e(k);
      squares = hn::MulAdd(weighted, before, squares);
    });
    add(layout.residual_squares + i, squares);
    add(layout.lagged_products + i, lagged);
  }
};

/// The residual of state i at step k, or 0 if that step is left out.
HWY_INLINE Real counted_residual(const StepTerms& terms, Size i, Size k) {
  return hn::IfThenElseZero(hn::Gt(terms.a(k), splat(0)), terms.residuals(i, k));
}

/// Adds a burst to the checks, if they take it, and keeps its last residuals for the next one.
HWY_INLINE void add_checks(const StepTerms& terms, const Transitions& burst, Size slot,
                           const CheckSums& sums) {
  for (Size i = 0; i < terms.n; ++i) {
    double* carried = burst.residuals + i * kBlock + slot;
    if (burst.adds_checks) {
      sums.add_residuals(
          i, load(carried), [&](Size k) MFLQ_INLINE_LAMBDA { return terms.a(k); },
          [&](Size k) MFLQ_INLINE_LAMBDA { return counted_residual(terms, i, k); });
    }
    store(counted_residual(terms, i, kBurst - 1), carried);
  }
  if (!burst.adds_checks) return;
  // The other checks only set scales, so the burst's first step stands for all of its steps.
  const Real weight = hn::Mul(terms.a(0), splat(static_cast<double>(burst.steps)));
  const auto add_square = [&](Size entry, Real value)
                              MFLQ_INLINE_LAMBDA { sums.add(entry, hn::Mul(weight, hn::Mul(value, value))); };
  for (Size i = 0; i < terms.d; ++i) {
    add_square(sums.layout.change_squares + i, hn::Sub(terms.end(i), terms.start(i)));
    add_square(sums.layout.burst_squares + i, hn::Sub(terms.start(i, kBurst), terms.start(i)));
  }
  for (Size i = 0; i < terms.n; ++i) add_square(sums.layout.increment_squares + i, terms.increments(i));
  sums.add(sums.layout.weight, weight);
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
