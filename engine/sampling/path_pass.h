#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <memory>

#include "engine/sampling/batch_pass.h"
#include "engine/stepping/stepper.h"

namespace mflq {

/// Working memory for summing; one for each thread.
struct PassWorkspace {
  StepWorkspace stepping;
  Buffer deviations;
  Buffer features;
};
using PassWorkspaces = tbb::enumerable_thread_specific<PassWorkspace>;

/// The pass over a batch of paths that do not interact. All arguments but `order` must outlive it.
std::unique_ptr<BatchPass> make_path_pass(const Stepper& stepper, const MomentFrame& frame,
                                          const SummingPlan& plan, const PassOrder& order,
                                          PassWorkspaces& workspaces);

}  // namespace mflq
