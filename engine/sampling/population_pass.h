#pragma once

#include <oneapi/tbb/concurrent_queue.h>

#include <memory>

#include "engine/populations/population_stepper.h"
#include "engine/sampling/batch_pass.h"

namespace mflq {

/// Working memory for summing one cohort at a time.
struct PopulationWorkspace {
  struct Chunk {
    Buffer moments;  ///< of one time, by lane
    Buffer deviations;
    Buffer learning;
    Buffer features;
  };

  CohortWorkspace stepping;
  std::vector<Chunk> chunks;
  Buffer histories;  ///< a burst of each layer
  Buffer shared_history;
};
using PopulationWorkspaces = tbb::concurrent_queue<PopulationWorkspace>;

/// The pass over a batch of whole populations. Refers to all its arguments but the order.
std::unique_ptr<BatchPass> make_population_pass(const PopulationStepper& stepper, const MomentFrame& frame,
                                                const SummingPlan& plan, const PassOrder& order,
                                                PopulationWorkspaces& workspaces);

}  // namespace mflq
