#include "engine/sampling/sampling_method.h"

namespace mflq {
namespace {

PathOrigin pair_origin(std::int64_t path, bool mirror_initial) {
  return {path / 2, mirror_initial && path % 2 == 1};
}

void copy_to_partners(double* rows, Index count, Index half, double sign) {
  for (double* row = rows; row < rows + count * kernels::kBlock; row += kernels::kBlock) {
    Vector::MapAligned(row + half, half) = sign * Vector::MapAligned(row, half);
  }
}

void draw_mirrored(const kernels::Kernels& kernels, NoiseDemand demand, PathBlock& block,
                   StepWorkspace& workspace) {
  const Index half = block.width / 2;
  kernels.draw_normals(block.normals, half, demand.normals, workspace.normals.data());
  if (demand.signs > 0) kernels.draw_signs(block.signs, half, demand.signs, workspace.signs.data());
  // Reflecting a Brownian path leaves its Levy areas as they are.
  copy_to_partners(workspace.normals.data(), demand.normals, half, -1);
  copy_to_partners(workspace.signs.data(), demand.signs, half, 1);
}

}  // namespace

constexpr SamplingMethod kAntitheticSampling{"antithetic", 2, pair_origin, draw_mirrored};

}  // namespace mflq
