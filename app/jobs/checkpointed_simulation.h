#pragma once

#include <chrono>

#include "algorithms/experiment/target.h"
#include "app/jobs/job_output.h"
#include "app/mpi/running_total.h"

namespace mflq {

/// The simulation that `simulate` and `run` share: batches in order, checkpoints, resuming and the target.
class CheckpointedSimulation {
 public:
  /// Refuses at once what cannot fit or be resumed. Refers to both arguments.
  CheckpointedSimulation(const Problem& problem, const Options& options);

  /// Simulates until the paths are done or the target is met, and then calls `finish`. If either is
  /// interrupted or finds no answer, the data worth keeping are published before the error goes on.
  void gather(const std::function<void()>& finish);

  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  [[nodiscard]] const Process& process() const { return sampler_->process(); }
  [[nodiscard]] const Warnings& warnings() const { return warnings_; }

  /// Null without an output.
  [[nodiscard]] const OutputFile* output() const { return writer_ ? &writer_->output() : nullptr; }
  [[nodiscard]] const PathSource& source() const { return sampler_->source(); }

  /// The resumed file's summary, if it already holds all that is asked.
  [[nodiscard]] const std::optional<FileSummary>& finished_file() const { return finished_file_; }
  [[nodiscard]] const Warnings& finished_warnings() const { return finished_warnings_; }

  /// Writes the data with whatever else `contents` has. Nothing without an output.
  std::optional<FileSummary> publish(const std::string& kind, FileContents contents);

 private:
  using Clock = std::chrono::steady_clock;

  void resume();
  void simulate();
  void add_batches(RunningTotal& total);
  void add_batch(RunningTotal& total);
  void store_trajectories(Batch batch) const;
  [[nodiscard]] bool is_complete() const {
    return target_.met || statistics_.sums.paths == problem_.simulation.paths;
  }
  [[nodiscard]] bool is_long() const;
  std::string keep_data(bool even_if_quick);

  const Problem& problem_;
  const Options& options_;
  std::unique_ptr<FileWriter> writer_;
  std::unique_ptr<Sampler> sampler_;

  Statistics statistics_;
  std::optional<Sums> whole_batches_;  // set when the last batch is partial
  TargetStatus target_;
  std::optional<FileSummary> finished_file_;
  Warnings warnings_;
  Warnings finished_warnings_;
  std::int64_t paths_on_disk_ = 0;
  Clock::time_point start_ = Clock::now();
  Clock::time_point last_checkpoint_ = start_;
};

}  // namespace mflq
