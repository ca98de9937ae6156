#pragma once

#include <mflq/problem.h>

#include "engine/kernels/buffers.h"

namespace mflq {

/// Up to kBlock consecutive paths at one time: their states and their random streams.
struct PathBlock {
  std::int64_t first = 0;
  Index count = 0;
  Index width = 0;   ///< slots in use; those beyond `count` are padding
  Index bundle = 1;  ///< paths in one independent sample: 2 for antithetic pairs, otherwise 1
  Buffer x;
  kernels::Streams normals{};
  kernels::Streams signs{};
  Buffer bridge = {};  ///< Sobol sampling only: Brownian increments over later intervals, yet to be split

  /// The slot of a path, counted from `first`. Antithetic pair i has the slots i and i + width / 2.
  [[nodiscard]] Index slot_of(Index path) const {
    return bundle == 1 ? path : path / bundle + (path % bundle) * (width / bundle);
  }
};

/// Working memory for stepping; one for each thread.
struct StepWorkspace {
  Buffer history;
  Buffer normals;
  Buffer signs;
  Buffer scratch;
};

}  // namespace mflq
