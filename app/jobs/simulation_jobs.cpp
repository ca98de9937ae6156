#include "algorithms/experiment/moment_check.h"
#include "algorithms/population/population.h"
#include "algorithms/riccati/solve.h"
#include "algorithms/verdict/finding.h"
#include "app/jobs/checkpointed_simulation.h"
#include "app/jobs/resources.h"
#include "engine/model/names.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

void keep_in_memory(const Problem& problem, const Options& options, const CheckpointedSimulation& data,
                    Report& report) {
  const MomentFrame& frame = data.statistics().frame;
  const Sums& sums = data.statistics().sums;
  Moments moments = sample_moments(frame, sums);
  report.moments = {sums.paths,
                    data.process().states(),
                    frame.time,
                    std::move(moments.mean),
                    mean_errors(frame, sums),
                    std::move(moments.second),
                    second_moment_errors(frame, sums)};
  if (frame.agents > 1) {
    report.moments->average_second = average_moments(frame, sums).second;
    report.moments->average_second_error = second_moment_errors(frame, sums, true);
  }
  report.paths = gather_paths(data.source(), 0, std::min(sums.paths, problem.simulation.save_paths),
                              {{}, options.interrupted});
}

}  // namespace

Report solve(const Problem& problem, const Options& options) {
  Report report;
  warn(report, warnings_of(report.exact.emplace(exact_solution(problem, {{}, options.interrupted}))));
  report.tolerance = checked(problem.learning).tolerance;
  Problem whole = problem;
  whole.system = checked(problem.system);
  whole.initial = checked(problem.initial, whole.system.A.rows());
  report.names = variable_names(whole.system);
  const Policy policy = policy_for(whole, *report.exact);
  report.initial_mean = policy.start;
  report.observes_average = policy.observed;
  return report;
}

Report simulate(const Problem& given, const Options& options) {
  Problem problem = checked(given, ProblemUse::simulation);
  const bool in_memory = options.output.empty();
  if (in_memory) {
    // Nothing could read the learning sums later, and the moments do not depend on them.
    if (problem.target.quantity != TargetQuantity::gains) problem.simulation.learning_data = false;
    require_memory_for_paths(
        problem, trajectory_layout(problem).capacity,
        "Lower simulation.save_paths, raise simulation.save_every, or take the paths in chunks.");
  }
  Report report;
  report.names = variable_names(problem.system);
  with_threads(options.threads, [&] {
    CheckpointedSimulation data(problem, options);
    warn(report, step_warnings(data.statistics().experiment, dynamics_of(problem.system)));
    warn(report, data.warnings());
    report.file = data.finished_file();
    if (report.file)
      return warn(report, report.file->kind == "simulation" ? data.finished_warnings() : Warnings{});
    data.gather([&] {
      warn(report, moment_warnings(data.process(), data.statistics()));
      report.file = data.publish("simulation", {.summary = {}, .warnings = warnings_of(report)});
      if (in_memory) keep_in_memory(problem, options, data, report);
    });
  });
  return report;
}

}  // namespace mflq
