#pragma once

#include "engine/stepping/path_block.h"
#include "engine/stepping/process.h"

namespace mflq {

/// How populations of one size lie in the lanes. A cohort is as many as fit side by side: each has `span`
/// slots in every one of its layers. Small populations thus need no sum across lanes, and a large one fills
/// them all.
struct CohortShape {
  explicit CohortShape(const Interaction& interaction);

  Index agents;
  Index span = 1;
  Index populations;  ///< slot s belongs to population s modulo this
  Index layers;
  Index chunks;  ///< of layers, which threads may take apart

  [[nodiscard]] Index paths() const { return populations * agents; }
  [[nodiscard]] Index first_layer(Index chunk) const { return chunk * layers / chunks; }
  /// The path in a slot, counting from the cohort's first; negative for padding, with `count` populations.
  [[nodiscard]] Index path_at(Index layer, Index slot, Index count) const {
    const Index agent = layer * span + slot / populations;
    return agent < agents && slot % populations < count ? slot % populations * agents + agent : -1;
  }
};

/// Populations side by side, at one time.
struct Cohort {
  struct Layer {
    Buffer live;
    bool is_padded = false;
    PathBlock block;  ///< its rows are x, and then two knots of the agents' own probes
    kernels::Streams probe{};
  };

  std::int64_t first = 0;  ///< population
  Index count = 0;
  std::vector<Layer> layers;
  PathBlock common;  ///< the common noise's streams, and each population's averages of those rows and a 1
};

}  // namespace mflq
