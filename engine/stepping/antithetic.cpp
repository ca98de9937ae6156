#include "engine/stepping/sampling_method.h"

namespace mflq {
namespace {

void pair_initial(const NoiseDemand& demand, std::int64_t path, std::span<double> variates) {
  kIndependentSampling.draw_initial(demand, path / 2, variates);
  if (!demand.mirror_initial || path % 2 == 0) return;
  for (double& variate : variates) variate = -variate;
}

void copy_to_partners(double* rows, Index count, Index half, double sign) {
  for (double* row = rows; row < rows + count * kernels::kBlock; row += kernels::kBlock) {
    Vector::MapAligned(row + half, half) = sign * Vector::MapAligned(row, half);
  }
}

void draw_mirrored(const NoiseDemand& demand, Index /*from*/, Index steps, PathBlock& block,
                   StepWorkspace& workspace) {
  const Index half = block.width / 2;
  demand.draw_increments(block.normals, half, steps * demand.increments, workspace.normals.data());
  if (demand.signs > 0) demand.draw_signs(block.signs, half, steps * demand.signs, workspace.signs.data());
  // Reflecting a Brownian path leaves its Levy areas as they are.
  copy_to_partners(workspace.normals.data(), steps * demand.increments, half, -1);
  copy_to_partners(workspace.signs.data(), steps * demand.signs, half, 1);
}

}  // namespace

constexpr SamplingMethod kAntitheticSampling{"antithetic", 2, 0, pair_initial, draw_mirrored};

}  // namespace mflq
