#include "engine/populations/cohort.h"

#include <algorithm>

namespace mflq {

CohortShape::CohortShape(const Interaction& interaction, Index side_count)
    : agents(interaction.agents), sides(side_count) {
  constexpr Index kLayersInAChunk = 64;
  constexpr Index kMostChunks = 64;
  while (span * sides < kernels::kBlock && 2 * span * interaction.fewest_layers <= agents) span *= 2;
  populations = kernels::kBlock / span;
  bundles = populations / sides;
  layers = divide_up(agents, span);
  chunks = std::clamp<Index>(layers / kLayersInAChunk, 1, kMostChunks);
}

}  // namespace mflq
