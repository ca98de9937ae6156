#include "engine/sampling/sampling_method.h"

namespace mflq {
namespace {

PathOrigin own_origin(std::int64_t path, bool /*mirror_initial*/) { return {path, false}; }

void draw_independently(const kernels::Kernels& kernels, NoiseDemand demand, PathBlock& block,
                        StepWorkspace& workspace) {
  kernels.draw_normals(block.normals, block.width, demand.normals, workspace.normals.data());
  if (demand.signs > 0) kernels.draw_signs(block.signs, block.width, demand.signs, workspace.signs.data());
}

}  // namespace

constexpr SamplingMethod kIndependentSampling{"independent", 1, own_origin, draw_independently};

}  // namespace mflq
