#include <cmath>
#include <numbers>

#include "engine/stepping/sampling_method.h"

namespace mflq {
namespace {

void own_initial(const NoiseDemand& demand, std::int64_t path, std::span<double> variates) {
  PathStream random(demand.seed, demand.purpose, Draw::initial_state, path);
  for (double& variate : variates) {
    const double uniform = random.uniform();
    variate = demand.uniform_initial
                  ? uniform - 0.5
                  : std::sqrt(-2 * std::log(uniform)) * std::cos(2 * std::numbers::pi * random.uniform());
  }
}

void draw_independently(const NoiseDemand& demand, Index /*from*/, Index steps, PathBlock& block,
                        StepWorkspace& workspace) {
  demand.draw_increments(block.normals, block.width, steps * demand.increments, workspace.normals.data());
  if (demand.signs > 0)
    demand.draw_signs(block.signs, block.width, steps * demand.signs, workspace.signs.data());
}

}  // namespace

constexpr SamplingMethod kIndependentSampling{"independent", 1, 0, own_initial, draw_independently, true};

}  // namespace mflq
