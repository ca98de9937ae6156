#pragma once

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
  [[nodiscard]] Index slot_of(Index path) const { return paired ? path / 2 + (path % 2) * (width / 2) : path; }
};

/// The saved times that steps (from, to] reach, with time 0 counted when `from` is 0.
struct SavedRange {
  Index first;
  Index count;
};
constexpr SavedRange saved_range(Index from, Index to, Index save_every) {
  const Index first = from == 0 ? 0 : from / save_every + 1;
  return {first, to / save_every + 1 - first};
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

  /// Takes up to kBurst steps from step `from`, a multiple of kBurst. Frame 0 of the result is at that step.
  kernels::History advance(PathBlock& block, Index from, Index steps, StepWorkspace& workspace) const;
  /// Adds the inputs to the first `frames` frames of a history that starts at step `from`.
  void fill_inputs(kernels::History history, Index from, Index frames) const;
  /// Throws Diverged if a path of the block, which is at `step`, has grown past any use.
  void require_bounded(const PathBlock& block, Index step) const;

 private:
  void draw_initial_state(std::int64_t stream, bool mirrored, double* slot) const;

  Process process_;
  kernels::Kernels kernels_;
  StepTable table_;
  RowMatrix gain_;
  Vector centre_;
  Matrix spread_;
};

}  // namespace mflq
