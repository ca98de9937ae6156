#pragma once

#include <algorithm>

#include "engine/buffers.h"
#include "engine/linear_algebra.h"
#include "engine/step_table.h"

namespace mflq {

/// Up to kBlock consecutive paths at one time: their states and their random streams.
struct PathBlock {
  std::int64_t first = 0;
  Index count = 0;
  Index width = 0;  ///< slots in use; those beyond `count` repeat the block's first path
  bool paired = false;
  kernels::Streams normals{};
  kernels::Streams signs{};
  Buffer x;

  /// The two paths of an antithetic pair lie half a width apart.
  [[nodiscard]] Index slot_of(Index path) const {
    return paired ? path / 2 + (path % 2) * (width / 2) : path;
  }
};

/// The saved times that steps (from, to] reach, with time 0 counted when `from` is 0.
struct SavedRange {
  Index first;
  Index count;
};
constexpr SavedRange saved_range(Index from, Index to, Index save_every) {
  // Divisions are slow enough to show in the profile.
  const auto reached = [save_every](Index step) {
    return save_every <= 1 ? step + 1 : step / save_every + 1;
  };
  const Index first = from == 0 ? 0 : reached(from);
  return {first, reached(to) - first};
}

/// Working memory for stepping; one for each thread.
struct StepWorkspace {
  Buffer history;
  Buffer normals;
  Buffer signs;
  Buffer scratch;
};

/// Starts and advances blocks of paths of one process.
class Stepper {
 public:
  Stepper(Process process, const kernels::Kernels& kernels);

  [[nodiscard]] const Process& process() const { return process_; }
  [[nodiscard]] const kernels::Kernels& kernels() const { return kernels_; }
  [[nodiscard]] StepWorkspace make_workspace() const;
  [[nodiscard]] PathBlock start(std::int64_t first, Index count) const;

  /// Takes a block from step `begin` to step `end` in bursts, and calls visit(history, from, steps) after
  /// each, where frame 0 is at step `from`. Throws Diverged if a path grows past any use.
  template <class Visit>
  void advance(PathBlock& block, Index begin, Index end, StepWorkspace& workspace, const Visit& visit) const {
    const kernels::History history{workspace.history.data(), process_.states() + process_.inputs(),
                                   block.width};
    const double* state = block.x.data();
    for (Index from = begin; from < end; from += kernels::kBurst) {
      const Index steps = std::min(kernels::kBurst, end - from);
      std::copy_n(state, block.x.size(), history.frames);
      take_burst(block, history, from, steps, workspace);
      visit(history, from, steps);
      state = history.frame(steps);
    }
    std::copy_n(state, block.x.size(), block.x.begin());
    require_bounded(block, end);
  }

  /// Adds the inputs to the first `frames` frames of a history that starts at step `from`.
  void fill_inputs(kernels::History history, Index from, Index frames) const;

 private:
  void take_burst(PathBlock& block, kernels::History history, Index from, Index steps,
                  StepWorkspace& workspace) const;
  void require_bounded(const PathBlock& block, Index step) const;
  void draw_initial_state(std::int64_t stream, bool mirrored, double* slot) const;

  Process process_;
  kernels::Kernels kernels_;
  StepTable table_;
  RowMatrix negated_gain_;
  Vector centre_;
  Matrix spread_;
};

}  // namespace mflq
