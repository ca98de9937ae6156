#include "app/jobs/workable_problem.h"

#include "algorithms/learning/estimator.h"
#include "app/jobs/checkpoint.h"
#include "app/jobs/progress.h"
#include "io/hdf5/file_reader.h"

namespace mflq {

namespace {

/// A resumed run keeps the exploration that it began with.
Problem as_begun(const Problem& problem, const std::filesystem::path& output) {
  const FileReader file(output);
  if (file.summary().kind != "simulation" && file.summary().kind != "run") return problem;
  const Problem before = stored_problem(file.summary());
  if (leaves_exploration_open(problem)) return with_exploration_of(before, problem);
  return before.exploration.individual_amplitude ? with_needed_probe(problem) : problem;
}

bool is_resumed(const Options& options) {
  std::error_code missing;
  return options.resume && std::filesystem::exists(options.output, missing);
}

}  // namespace

Problem workable_problem(const Problem& problem, const Options& options, std::optional<TrialRun> tried) {
  if (is_resumed(options)) return as_begun(problem, options.output);
  Problem start = with_needed_probe(problem);
  if (!leaves_exploration_open(start)) return start;
  const Monitor monitor = stage_monitor(options, "trying", 0);
  if (!tried) tried = try_exploration(start, monitor);
  if (tried->is_supported) return start;
  // A problem without an answer is refused for its own reason, and before a long search.
  solve(problem, options);
  return choose_exploration(start, tried->learned.has_value(), monitor);
}

bool is_own_trial(const Problem& problem, const Options& options) {
  const std::int64_t paths = problem.simulation.paths;
  return leaves_exploration_open(with_needed_probe(problem)) && paths >= Simulation().paths &&
         paths <= kMostPathsTriedAtOnce && needs_learning_sums(estimator_for_sums(problem.learning)) &&
         problem.target.quantity == TargetQuantity::none && options.ranks == nullptr && !is_resumed(options);
}

}  // namespace mflq
