#include "engine/populations/cohort.h"

#include <algorithm>

namespace mflq {

CohortShape::CohortShape(const Interaction& interaction) : agents(interaction.agents) {
  constexpr Index kLayersInAChunk = 64;
  constexpr Index kMostChunks = 64;
  while (span < kernels::kBlock && 2 * span * interaction.fewest_layers <= agents) span *= 2;
  populations = kernels::kBlock / span;
  layers = divide_up(agents, span);
  chunks = std::clamp<Index>(layers / kLayersInAChunk, 1, kMostChunks);
}

}  // namespace mflq
