#pragma once

#include "engine/kernels/kernels.h"
#include "engine/populations/step_maps.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// The coefficients of every step of a population, computed once.
///
/// The second half of a step's drift needs the average after the noise, so it waits for the next sweep over
/// the agents. One map, a stage, then gives all that the sweep needs: x, u, the state at the next noise, and
/// each g_j.
class PopulationTable {
 public:
  /// On (x, p a step ago, p now, p a step on).
  struct Stage {
    RowMatrix deviation;
    RowMatrix average;
  };

  explicit PopulationTable(const Process& process);

  [[nodiscard]] Index stage_rows() const { return fresh_.front().average.rows(); }
  /// For states that are `settled` at the step's start, or else still wait for half of the last step's drift.
  [[nodiscard]] const Stage& stage(Index step, bool settled) const {
    return (settled ? fresh_ : joined_)[std::min(step, std::ssize(fresh_) - 1)];
  }
  [[nodiscard]] kernels::NoiseRule rule(Index step) const;

 private:
  ChannelList channels_;
  kernels::NoiseRule rule_;
  std::vector<Stage> fresh_;  // one for all steps, unless the gains vary
  std::vector<Stage> joined_;
  std::vector<RowMatrix> slopes_;
};

}  // namespace mflq
