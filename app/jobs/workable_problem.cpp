#include "app/jobs/workable_problem.h"

#include "algorithms/experiment/exploration_trial.h"
#include "app/jobs/checkpoint.h"
#include "app/jobs/progress.h"
#include "io/hdf5/file_reader.h"

namespace mflq {

Problem workable_problem(const Problem& problem, const Options& options, Report& report) {
  if (!leaves_exploration_open(problem)) return problem;
  const Monitor monitor = stage_monitor(options, "trying", 0);
  if (std::error_code missing; options.resume && std::filesystem::exists(options.output, missing)) {
    const FileReader file(options.output);
    if (file.summary().kind != "simulation" && file.summary().kind != "run") return problem;
    const Problem before = stored_problem(file.summary());
    const bool was_changed = !before.exploration.K0.isZero(0) ||
                             before.simulation.dt != problem.simulation.dt ||
                             before.simulation.duration != problem.simulation.duration;
    if (!was_changed) return problem;
  } else if (exploration_works(problem, monitor)) {
    return problem;
  }
  // A problem without an answer is refused for its own reason, and at once.
  solve(problem, options);
  const std::optional<ChosenExploration> chosen = choose_exploration(problem, monitor);
  if (!chosen) return problem;
  report.notes.push_back(chosen->note);
  return chosen->problem;
}

}  // namespace mflq
