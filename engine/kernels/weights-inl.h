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

/// 1 / v to within 6%, by one integer subtraction. Weights need only depend on nothing after the step's
/// start, and an error this small costs 0.1% of their efficiency, where a division costs a quarter of this
/// kernel's time.
HWY_INLINE Real rough_reciprocal(Real v) {
  return as_real(hn::Sub(splat_bits(0x7fde623822fc16e6), as_bits(v)));
}

/// An instrument stands for a whole stretch, over which the drive moves evenly to either side of its middle.
/// The noise's size there is larger by this share of the square of that lead.
constexpr double kLeadSpread = 1.0 / 3;

/// Whether a burst counts in the residuals' correlation and in the scales. A simulation that is long enough
/// for stretches needs only a sample of those.
constexpr bool is_checked(const Transitions& burst, Size stretch) {
  return burst.drive == nullptr || stretch == 1 || burst.since_start % (4 * kBurst) == 0;
}

}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
