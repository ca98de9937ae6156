#pragma once

#include "engine/populations/cohort.h"
#include "engine/populations/population_table.h"
#include "engine/stepping/path_starter.h"

namespace mflq {

/// Told what a cohort does. A frame is the rows of z = (x, u). A burst shows its first step and its last, so
/// the step between two bursts comes twice.
class CohortObserver {
 public:
  CohortObserver() = default;
  CohortObserver(const CohortObserver&) = delete;
  CohortObserver& operator=(const CohortObserver&) = delete;
  virtual ~CohortObserver() = default;

  virtual void begin_burst(Index from) = 0;
  /// May be called for several chunks at once.
  virtual void see_layer(Index step, Index chunk, Index layer, kernels::History frame) = 0;
  /// After all layers of the step.
  virtual void see_averages(Index step, const double* frame) = 0;
  virtual void end_burst(Index steps) = 0;
};

/// Working memory for one cohort at a time.
struct CohortWorkspace {
  struct Chunk {
    Buffer staged;
    Buffer scratch;
    Buffer totals;
  };

  std::vector<Chunk> chunks;
  Buffer normals;  ///< a burst's for each layer, and then the common ones
  Buffer signs;
  RowMatrix own;         ///< the stage's coefficients on a layer's rows
  RowMatrix of_average;  ///< on the averages, for the average
  RowMatrix shared;      ///< on the averages, for each agent
  Buffer zeros;
  Buffer average_rows;
  Buffer shared_rows;
  Buffer average_sums;
};

/// Calls work(chunk) for each, in parallel. The work must not throw.
void for_each_chunk(Index chunks, const std::function<void(Index)>& work);

/// Starts and advances populations of agents that interact, one sweep over the agents for each step. Without
/// interaction an agent's noise is the one that it has in Stepper.
class PopulationStepper {
 public:
  PopulationStepper(Process process, const kernels::Kernels& kernels);

  [[nodiscard]] const Process& process() const { return process_; }
  [[nodiscard]] const kernels::Kernels& kernels() const { return kernels_; }
  [[nodiscard]] const CohortShape& shape() const { return shape_; }
  [[nodiscard]] CohortWorkspace make_workspace() const;
  /// `count` populations from `first`, at most a cohort's.
  [[nodiscard]] Cohort start(std::int64_t first, Index count, CohortWorkspace& workspace) const;

  /// `begin` is a multiple of kBurst. Throws Diverged if a path grows past any use.
  void advance(Cohort& cohort, Index begin, Index end, CohortWorkspace& workspace,
               CohortObserver& observer) const;

 private:
  class Sweeps;

  Process process_;
  kernels::Kernels kernels_;
  Interaction interaction_;
  CohortShape shape_;
  PopulationTable table_;
  Index own_channels_;
  Index common_channels_;
  Index probe_rows_;  // of each knot
  PathStarter starter_;
};

}  // namespace mflq
