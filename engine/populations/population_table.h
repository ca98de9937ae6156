#pragma once

#include "engine/kernels/kernels.h"
#include "engine/populations/step_maps.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

/// The coefficients of every step of a population, computed once. A step is half the drift, the noise, and
/// half the drift again. The second half needs the average after the noise, so it is left to the next sweep
/// over the agents. One linear map, a stage, then gives all that this sweep needs: x, u, the state to which
/// the next noise is added, and each channel's coefficient g_j.
class PopulationTable {
 public:
  /// The stage of step k, as matrices on (x, p[k-1], p[k], p[k+1]), where p is the input of StepMaps.
  struct Stage {
    RowMatrix deviation;
    RowMatrix average;
  };

  explicit PopulationTable(const Process& process);

  [[nodiscard]] Index stage_rows() const { return fresh_.front().average.rows(); }
  /// If `settled`, x is the state at the step's start. Otherwise it still lacks the last half step of drift.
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
