#include "app/jobs/checkpointed_simulation.h"

#include <fmt/format.h>
#include <oneapi/tbb/task_group.h>

#include "algorithms/learning/estimator.h"
#include "algorithms/regression/simulated_statistics.h"
#include "app/jobs/checkpoint.h"
#include "app/jobs/progress.h"
#include "app/jobs/resources.h"
#include "engine/stepping/probe.h"
#include "engine/support/first_error.h"

namespace mflq {
namespace {

// Work that took this long is flushed to the disk, and kept even if nothing can be learned from it.
constexpr std::chrono::seconds kLongRun{10};
// Of a run. It is a tenth of what a modest disk manages.
constexpr double kCopiedBytesPerSecond = 50e6;

}  // namespace

CheckpointedSimulation::CheckpointedSimulation(const Problem& problem, const Options& options)
    : problem_(problem), options_(options) {
  if (options.resume && options.output.empty())
    throw InputError("There is nothing to resume without an output. Name it with -o.");
  const bool watches_sums = problem.target.quantity == TargetQuantity::gains &&
                            needs_learning_sums(estimator_for_sums(problem.learning));
  if (watches_sums) require_instrumental_size(problem);
  if (watches_sums && !problem.simulation.learning_data) {
    throw InputError("A target on the gains needs simulation.learning_data = true.",
                     "simulation.learning_data");
  }
  require_memory(problem);
  writer_ = claim_output({.output = options.output,
                          .force = options.force || options.resume,
                          .threads = {},
                          .on_progress = {},
                          .interrupted = {}},
                         {problem.source});
  if (writer_) {
    require_disk(problem, writer_->output());
    writer_->reserve_trajectories(trajectory_layout(problem));
    warnings_ = writer_->output().warnings();
  }
  sampler_ = std::make_unique<Sampler>(exploration_process(problem));
  statistics_.experiment = exploration_experiment(problem);
  statistics_.frame = sampler_->frame();
  if (options.resume && writer_->output().exists()) resume();
}

void CheckpointedSimulation::resume() {
  Checkpoint checkpoint = read_checkpoint(options_.output, problem_, sampler_->frame());
  const std::int64_t paths = checkpoint.whole_batches.paths;
  paths_on_disk_ = checkpoint.summary.paths;
  append(warnings_, checkpoint.warnings);
  sampler_->follow(checkpoint.plan);
  statistics_.sums = std::move(checkpoint.whole_batches);
  // Within the first batch the pilot may have seen fewer paths than it now would.
  if (paths > 0) statistics_.pilot = checkpoint.pilot;
  if (checkpoint.summary.complete &&
      format_problem(stored_problem(checkpoint.summary)) == format_problem(problem_) &&
      problem_.target.quantity == TargetQuantity::none) {
    finished_file_ = checkpoint.summary;
    finished_warnings_ = checkpoint.stored_warnings;
  }
}

bool CheckpointedSimulation::is_long() const {
  return Clock::now() - start_ > kLongRun || paths_on_disk_ > 0;
}

void CheckpointedSimulation::store_trajectories(Batch batch) const {
  const std::int64_t end = std::min({batch.end(), problem_.simulation.save_paths, problem_.simulation.paths});
  if (!writer_ || end <= batch.first) return;
  writer_->output().begin_version();
  sampler_->source().trace(batch.first, end - batch.first,
                           [&](const TrajectoryPiece& piece) { writer_->store(piece); },
                           {{}, options_.interrupted});
}

void CheckpointedSimulation::add_batch(RunningTotal& total) {
  const Batch whole = sampler_->plan().batch_at(statistics_.sums.paths);
  std::optional<Sums> before;
  if (whole.end() > problem_.simulation.paths) {
    total.update();
    before = statistics_.sums;
  }
  // Writing waits on the disk, so it goes on beside the sums. This thread keeps those, since it alone may use
  // MPI. A batch counts only once its paths are stored.
  FirstError failure;
  tbb::task_group writing;
  writing.run([&] { failure.guard(1, [&] { store_trajectories(whole); }); });
  failure.guard(0, [&] { total.await_batch(); });
  writing.wait();
  failure.rethrow();
  total.add_batch();
  whole_batches_ = std::move(before);
  if (problem_.target.quantity == TargetQuantity::none) return;
  total.update();
  target_ = target_status(problem_, statistics_);
}

void CheckpointedSimulation::add_batches(RunningTotal& total) {
  for (add_batch(total); !is_complete(); add_batch(total)) {
    const double waited = std::chrono::duration<double>(Clock::now() - last_checkpoint_).count();
    // Each checkpoint copies the stored paths, which must not take over a run that stores many.
    const double copying =
        static_cast<double>(writer_ ? writer_->bytes_of_paths(paths_on_disk_) : 0) / kCopiedBytesPerSecond;
    if (waited < std::max(problem_.simulation.checkpoint_seconds, copying) ||
        statistics_.sums.paths <= paths_on_disk_)
      continue;
    total.update();
    publish("simulation", {});
  }
}

void CheckpointedSimulation::simulate() {
  const Simulation& simulation = problem_.simulation;
  const std::int64_t first = statistics_.sums.paths;
  const auto steps = static_cast<double>(process().steps());
  const Monitor monitor =
      stage_monitor(options_, "simulating", static_cast<double>(simulation.paths - first) * steps);
  if (simulation.learning_data && !statistics_.pilot)
    statistics_.pilot = fit_pilot(*sampler_, simulation.paths, monitor);
  // Simulating stored paths again is quicker than reading them.
  store_trajectories({0, first});
  if (first > 0 && problem_.target.quantity != TargetQuantity::none)
    target_ = target_status(problem_, statistics_);
  if (is_complete()) return;

  const std::unique_ptr<RunningTotal> total =
      start_total({problem_, *sampler_, statistics_.pilot, statistics_.sums, monitor}, options_);
  FirstError failure;
  failure.guard(0, [&] { add_batches(*total); });
  total->update();
  failure.rethrow();
}

std::string CheckpointedSimulation::keep_data(bool even_if_quick) {
  const std::int64_t paths = statistics_.sums.paths;
  // Without an answer, the data replace only a checkpoint of their own.
  const bool wanted =
      writer_ && (even_if_quick || paths_on_disk_ > 0 || (is_long() && !writer_->output().exists()));
  if (wanted && paths > paths_on_disk_) publish("simulation", {});
  if (paths_on_disk_ == 0) return "";
  return fmt::format(" {} holds {} paths{}.", writer_->output().name(), paths_on_disk_,
                     is_complete() ? "" : "; go on with --resume");
}

void CheckpointedSimulation::gather(const std::function<void()>& finish) {
  try {
    simulate();
    if (problem_.target.quantity != TargetQuantity::none && !target_.met) {
      const std::optional<FileSummary> file = publish("simulation", {});
      throw NoAnswer(fmt::format(
          "The target was missed at the cap of {} paths: {}. {}{}", problem_.simulation.paths,
          target_.limiting,
          target_.paths_needed
              ? fmt::format("About {:.0f} paths would meet it.", *target_.paths_needed)
              : "The paths needed cannot be forecast; for a value near zero, set target.absolute.",
          file ? fmt::format(" The data are in {}; go on with --resume and a larger --paths.", file->path)
               : ""));
    }
    finish();
  } catch (const Interrupted& error) {
    throw Interrupted(error.what() + keep_data(true));
  } catch (const InsufficientData& error) {
    throw InsufficientData(error.what() + keep_data(false));
  } catch (const FileError& error) {
    if (paths_on_disk_ == 0) throw;
    throw FileError(fmt::format("{} The last checkpoint, with {} paths, is intact; go on with --resume.",
                                error.what(), paths_on_disk_));
  } catch (const Error&) {
    if (is_complete()) keep_data(false);
    throw;
  }
}

std::optional<FileSummary> CheckpointedSimulation::publish(const std::string& kind, FileContents contents) {
  if (!writer_) return std::nullopt;
  const Simulation& simulation = problem_.simulation;
  const Matrix frequencies = probe_frequencies(problem_);
  FileSummary& summary = contents.summary = describe_file(kind, problem_);
  summary.complete = is_complete();
  summary.paths = statistics_.sums.paths;
  summary.paths_requested = simulation.paths;
  if (statistics_.experiment.coupling.interacts())
    summary.population_count = summary.paths / statistics_.frame.agents;
  summary.saved_paths = std::min(summary.paths, simulation.save_paths);
  summary.steps = process().steps();
  summary.dt = simulation.dt;
  contents.statistics = &statistics_;
  contents.whole_batches = whole_batches_ ? &*whole_batches_ : nullptr;
  contents.frequencies = &frequencies;
  contents.plan = &sampler_->plan();
  contents.path_times = &statistics_.frame.time;
  FileSummary written = writer_->publish(contents, is_long() || !summary.complete);
  paths_on_disk_ = summary.paths;
  last_checkpoint_ = Clock::now();
  return written;
}

}  // namespace mflq
