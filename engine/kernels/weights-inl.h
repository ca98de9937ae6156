// Compiled once for each instruction set; see kernels.cpp.
#if defined(MFLQ_KERNELS_WEIGHTS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef MFLQ_KERNELS_WEIGHTS_INL_H
#undef MFLQ_KERNELS_WEIGHTS_INL_H
#else
#define MFLQ_KERNELS_WEIGHTS_INL_H
#endif

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {

/// 1 / v to within 6%, by one integer subtraction. Any weight that is known at the step's start is valid, and
/// this error costs 0.1% of statistical efficiency, where a division takes a quarter of the kernel's time.
HWY_INLINE Real rough_reciprocal(Real v) {
  return as_real(hn::Sub(splat_bits(0x7fde623822fc16e6), as_bits(v)));
}

/// The lead is the change in w that the drive causes in half a stretch. Over the stretch, the drive's effect
/// runs evenly from -lead to +lead about the middle, which adds kLeadSpread lead_i^2 to the average of w_i^2.
constexpr double kLeadSpread = 1.0 / 3;

/// Whether a burst is added to the sums that give the residuals' correlation and the variables' scales. A
/// simulation that uses stretches is long, so every fourth burst is enough.
constexpr bool is_checked(const Transitions& burst, Size stretch) {
  return burst.drive == nullptr || stretch == 1 || burst.since_start % (4 * kBurst) == 0;
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
