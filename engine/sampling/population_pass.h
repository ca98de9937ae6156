#pragma once

#include <oneapi/tbb/concurrent_queue.h>

#include <memory>

#include "engine/populations/population_stepper.h"
#include "engine/sampling/batch_pass.h"

namespace mflq {

/// Working memory for summing one cohort at a time.
struct PopulationWorkspace {
  struct Chunk {
    Buffer moments;  ///< of one time, grouped by slot % groups
    Buffer deviations;
    Buffer learning;
    Buffer features;
  };

  CohortWorkspace stepping;
  std::vector<Chunk> chunks;
  Buffer histories;  ///< the frames of one burst, for each layer
  Buffer shared_history;
};
using PopulationWorkspaces = tbb::concurrent_queue<PopulationWorkspace>;

/// The pass over a batch of whole populations. All arguments but `order` must outlive it.
std::unique_ptr<BatchPass> make_population_pass(const PopulationStepper& stepper, const MomentFrame& frame,
                                                const SummingPlan& plan, const PassOrder& order,
                                                PopulationWorkspaces& workspaces);

}  // namespace mflq
