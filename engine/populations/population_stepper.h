#pragma once

#include "engine/populations/cohort.h"
#include "engine/populations/population_table.h"
#include "engine/stepping/path_starter.h"

namespace mflq {

/// Receives the rows of z = (x, u) at each step of a cohort. A burst reports both the time at which it starts
/// and the time at which it ends, so the time between two bursts is reported twice.
class CohortObserver {
 public:
  CohortObserver() = default;
  CohortObserver(const CohortObserver&) = delete;
  CohortObserver& operator=(const CohortObserver&) = delete;
  virtual ~CohortObserver() = default;

  virtual void begin_burst(Index from) = 0;
  /// May be called for several chunks at once.
  virtual void see_layer(Index step, Index chunk, Index layer, kernels::History frame) = 0;
  /// Gets the populations' averages of z, after all layers of the step.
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
  Buffer normals;  ///< a burst's increments for each layer, and then those of the common noise
  Buffer signs;
  RowMatrix own;         ///< an agent's stage (see PopulationTable) is own * its rows + shared * averages
  RowMatrix of_average;  ///< the average's stage is of_average * averages
  RowMatrix shared;      ///< of_average - own
  Buffer average_rows;
  Buffer shared_rows;
  Buffer average_sums;
};

/// Calls work(chunk) for each, in parallel. The work must not throw.
void for_each_chunk(Index chunks, const std::function<void(Index)>& work);

/// Starts and advances populations of agents that interact. Each step is a sweep, a pass over all layers. An
/// agent that does not interact gets the same noise as it would from Stepper.
class PopulationStepper {
 public:
  PopulationStepper(Process process, const kernels::Kernels& kernels);

  [[nodiscard]] const Process& process() const { return process_; }
  [[nodiscard]] const kernels::Kernels& kernels() const { return kernels_; }
  [[nodiscard]] const CohortShape& shape() const { return shape_; }
  [[nodiscard]] CohortWorkspace make_workspace() const;
  /// Starts the populations first to first + count - 1, which must fit in one cohort. `first`
  /// must not be the second of a pair.
  [[nodiscard]] Cohort start(std::int64_t first, Index count, CohortWorkspace& workspace) const;

  /// Goes from step `begin`, a multiple of kBurst, to step `end`. Throws Diverged if a state passes 1e60.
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
  Index probe_rows_;  // rows in one knot: the number of inputs, or 0 without individual probes
  PathStarter starter_;
  Eigen::Array<double, kernels::kBlock, 1> mirror_;  // -1 in the slots of a pair's second population, else 1
};

}  // namespace mflq
