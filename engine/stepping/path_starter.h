#pragma once

#include "engine/stepping/process.h"

namespace mflq {

/// Gives the paths of a process their random streams and initial states.
class PathStarter {
 public:
  /// `increments` and `signs` are how many random values of each kind a path uses in one step.
  PathStarter(const Process& process, const kernels::Kernels& kernels, Index increments, Index signs);

  [[nodiscard]] const NoiseDemand& demand() const { return demand_; }
  /// Puts the path's random streams and initial state into one slot of the block.
  void start(std::int64_t path, Index slot, PathBlock& block) const;

 private:
  SamplingMethod method_;
  NoiseDemand demand_;
  Vector centre_;
  Matrix spread_;
};

void set_stream(kernels::Streams& streams, Index slot, const PathStream& stream);

/// Throws Diverged if a state in the block is NaN or beyond 1e60; `step` gives the time for the message.
/// `path_at` gives the path in a slot, or a negative number for padding.
void require_bounded(const Process& process, const PathBlock& block, Index step,
                     const std::function<std::int64_t(Index slot)>& path_at);

}  // namespace mflq
