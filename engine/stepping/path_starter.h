#pragma once

#include "engine/stepping/process.h"

namespace mflq {

/// Gives the paths of a process their random streams and initial states.
class PathStarter {
 public:
  /// A step needs so many `increments` and `signs`.
  PathStarter(const Process& process, const kernels::Kernels& kernels, Index increments, Index signs);

  [[nodiscard]] const NoiseDemand& demand() const { return demand_; }
  /// Fills one slot of the block's streams and of its first rows.
  void start(std::int64_t path, Index slot, PathBlock& block) const;

 private:
  SamplingMethod method_;
  NoiseDemand demand_;
  Vector centre_;
  Matrix spread_;
};

void set_stream(kernels::Streams& streams, Index slot, const PathStream& stream);

/// Throws Diverged if a state of the block has grown past any use by this step. `path_at` gives the path in a
/// slot, or a negative number for padding.
void require_bounded(const Process& process, const PathBlock& block, Index step,
                     const std::function<std::int64_t(Index slot)>& path_at);

}  // namespace mflq
