#include "engine/kernels/filter_kernels.h"

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/kernels/filter_kernels.cpp"
#include <hwy/foreach_target.h>  // IWYU pragma: keep

#include <hwy/highway.h>

#include "engine/kernels/filter-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {
namespace {

void fill_filter_table(FilterKernels& table) { table = {run_filter, add_cross_sums}; }

}  // namespace
}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mflq::kernels {

HWY_EXPORT(fill_filter_table);

FilterKernels best_filter_kernels() {
  FilterKernels table{};
  HWY_DYNAMIC_DISPATCH(fill_filter_table)(table);
  return table;
}

}  // namespace mflq::kernels
#endif
