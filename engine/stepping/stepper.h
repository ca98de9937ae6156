#pragma once

#include <algorithm>

#include "engine/stepping/path_starter.h"
#include "engine/stepping/step_table.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// Starts and advances blocks of paths of one process.
class Stepper {
 public:
  Stepper(Process process, const kernels::Kernels& kernels);

  [[nodiscard]] const Process& process() const { return process_; }
  [[nodiscard]] const kernels::Kernels& kernels() const { return kernels_; }
  [[nodiscard]] StepWorkspace make_workspace() const;
  [[nodiscard]] PathBlock start(std::int64_t first, Index count) const;

  /// Goes from step `begin` to step `end`, calling visit(history, from, steps) after each burst; frame 0 is
  /// at step `from`. `moments` points at the sums for step begin + 1. Throws Diverged if a state passes 1e60.
  template <class Visit>
  void advance(PathBlock& block, Index begin, Index end, StepWorkspace& workspace, const Visit& visit,
               kernels::StepMoments moments = {}) const {
    const kernels::History history{workspace.history.data(), process_.states() + process_.inputs(),
                                   block.width};
    const double* state = block.x.data();
    for (Index from = begin; from < end; from += kernels::kBurst) {
      const Index steps = std::min(kernels::kBurst, end - from);
      take_burst(block, history, state, from, steps, workspace, moments);
      visit(history, from, steps);
      state = history.frame(steps);
    }
    std::copy_n(state, block.x.size(), block.x.begin());
    require_bounded(block, end);
  }

  /// Adds the inputs to the first `frames` frames of a history that starts at step `from`.
  void fill_inputs(kernels::History history, Index from, Index frames) const;

 private:
  /// Draws the noise and takes one burst of steps, then points `moments` at the next burst's sums.
  void take_burst(PathBlock& block, const kernels::History& history, const double* start, Index from,
                  Index steps, StepWorkspace& workspace, kernels::StepMoments& moments) const;
  void require_bounded(const PathBlock& block, Index step) const;

  Process process_;
  SamplingMethod method_;
  kernels::Kernels kernels_;
  StepTable table_;
  PathStarter starter_;
  RowMatrix negated_gain_;
};

}  // namespace mflq
