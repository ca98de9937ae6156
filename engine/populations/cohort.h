#pragma once

#include "engine/stepping/path_block.h"
#include "engine/stepping/process.h"

namespace mflq {

/// The layout of a cohort, which is a set of populations simulated side by side in layers of kBlock agents.
/// Each population has `span` slots in every layer: with 40 agents, 16 populations have 4 slots in each of 10
/// layers. Averaging a small population thus needs few sums across slots, and a large one fills all slots.
/// An antithetic pair of populations is always in one cohort.
struct CohortShape {
  /// `side_count` is 2 for antithetic pairs, and otherwise 1.
  CohortShape(const Interaction& interaction, Index side_count);

  Index agents;
  Index sides;
  Index span = 1;
  Index populations;  ///< in a cohort
  Index bundles;      ///< independent populations or pairs in a cohort; slot s belongs to bundle s % bundles
  Index layers;
  Index chunks;  ///< ranges of layers, which different threads may take

  [[nodiscard]] Index paths() const { return populations * agents; }
  [[nodiscard]] Index first_layer(Index chunk) const { return chunk * layers / chunks; }
  /// 1 if the slot belongs to the second population of a pair, and otherwise 0.
  [[nodiscard]] Index side_at(Index slot) const { return (slot & (populations - 1)) < bundles ? 0 : 1; }
  /// The population in a slot, counted from the cohort's first. It repeats after `populations` slots.
  [[nodiscard]] Index population_at(Index slot) const {
    return (slot & (bundles - 1)) * sides + side_at(slot);
  }
  /// The path in a slot, counted from the cohort's first, or -1 for padding. `count` populations are in use.
  [[nodiscard]] Index path_at(Index layer, Index slot, Index count) const {
    const Index agent = layer * span + slot / populations;
    return agent < agents && population_at(slot) < count ? population_at(slot) * agents + agent : -1;
  }
};

/// Populations side by side, at one time.
struct Cohort {
  struct Layer {
    Buffer live;
    bool is_padded = false;
    PathBlock block;  ///< its rows are x, then the last and the next knot of each agent's own probe
    kernels::Streams probe{};
  };

  std::int64_t first = 0;  ///< the index of the first population
  Index count = 0;
  std::vector<Layer> layers;
  PathBlock common;  ///< the common noise's streams; its rows are the averages of a layer's rows, then 1
};

}  // namespace mflq
