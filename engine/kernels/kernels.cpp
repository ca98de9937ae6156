#include "engine/kernels/kernels.h"

// Highway includes this file again for each instruction set.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "engine/kernels/kernels.cpp"
#include <hwy/foreach_target.h>  // IWYU pragma: keep

#include <hwy/highway.h>

#include "engine/kernels/learning-inl.h"
#include "engine/kernels/moments-inl.h"
#include "engine/kernels/population-inl.h"
#include "engine/kernels/random-inl.h"
#include "engine/kernels/stepping-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {
namespace {

void fill_table(Kernels& table) {
  table = {hwy::TargetName(HWY_TARGET),
           draw_bits,
           draw_normals,
           draw_discrete,
           draw_signs,
           advance,
           apply_gain,
           add_moments,
           add_learning,
           finish_learning,
           map_rows<Size, Size>,
           add_noise,
           step_one_channel};
}

}  // namespace
}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mflq::kernels {

HWY_EXPORT(fill_table);

Kernels best_kernels() {
  Kernels table{};
  HWY_DYNAMIC_DISPATCH(fill_table)(table);
  return table;
}

bool limit_instruction_set(std::string_view name) {
  if (name != "AVX2" && name != "portable") return false;
  hwy::DisableTargets(name == "AVX2" ? HWY_AVX3 : ~(HWY_EMU128 | HWY_SCALAR));
  return true;
}

}  // namespace mflq::kernels
#endif
