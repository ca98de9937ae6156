#include <fmt/format.h>

#include "algorithms/experiment/moment_check.h"
#include "algorithms/learning/learner.h"
#include "algorithms/population/mean_field.h"
#include "algorithms/riccati/solve.h"
#include "algorithms/verdict/finding.h"
#include "app/jobs/checkpointed_simulation.h"
#include "app/jobs/population_stage.h"
#include "app/jobs/progress.h"
#include "app/jobs/resources.h"
#include "app/jobs/workable_problem.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr std::int64_t kMostDefaultMeanFieldPaths = 100'000;

Warnings model_step_warnings(const Problem& problem, const Statistics& statistics) {
  return step_warnings(statistics.experiment, dynamics_of(problem.system));
}

Learned learn_simulated(const Problem& problem, const Statistics& statistics, const Monitor& monitor) {
  try {
    return learn_gains(statistics, {objective_of(problem.cost), problem.learning,
                                    initial_mean(problem.initial), nullptr, true, monitor});
  } catch (const InsufficientData& error) {
    // A failed fit cannot tell that the step was the cause, but here the model can.
    throw InsufficientData(error.what() + as_sentences(model_step_warnings(problem, statistics)));
  }
}

/// Everything that follows the data: gains, both mean fields and the population.
void finish_run(const Problem& problem, const Options& options, CheckpointedSimulation& data,
                Report& report) {
  const Statistics& statistics = data.statistics();
  const Learned& learned =
      report.learned.emplace(learn_simulated(problem, statistics, stage_monitor(options, "learning", 0)));
  warn(report, warnings_of(learned));
  warn(report, moment_warnings(data.process(), statistics));
  report.notes.insert(report.notes.end(), learned.notes.begin(), learned.notes.end());

  const std::int64_t paths = problem.mean_field.paths.value_or(
      std::clamp<std::int64_t>(statistics.sums.paths, 16, kMostDefaultMeanFieldPaths));
  const double work = static_cast<double>(paths) * static_cast<double>(step_count(problem.simulation));
  report.monte_carlo_mean_field = simulate_mean_field(problem, learned, learned.mean_field.time, paths,
                                                      stage_monitor(options, "mean field", work));
  const Matrix exact_mean_field =
      true_mean_field(problem, report.exact.value_or(Solution{}), learned.mean_field.time);

  const PopulationPaths population = try_on_population(problem, learned, data.output(), options, report);
  report.file = data.publish("run", {.summary = {},
                                     .warnings = warnings_of(report),
                                     .report = &report,
                                     .exact_mean_field = &exact_mean_field,
                                     .population = &population});
}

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
  if (frame.populations && frame.bundle > 1) {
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
  with_threads(options.threads, [&] {
    CheckpointedSimulation data(problem, options);
    warn(report, model_step_warnings(problem, data.statistics()));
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

Report run(const Problem& given, const Options& options) {
  Problem problem = checked(given);
  require_estimator_fits(estimator_for_sums(problem.learning), exploration_experiment(problem),
                         objective_of(problem.cost));
  if (needs_learning_sums(problem.learning.estimator) && !problem.simulation.learning_data) {
    throw InputError(R"(run needs simulation.learning_data = true, or learning.estimator = "least-squares".)",
                     "simulation.learning_data");
  }
  Report report;
  with_threads(options.threads, [&] {
    require_memory(problem);
    Report trial;
    problem = workable_problem(problem, options, trial);
    CheckpointedSimulation data(problem, options);
    report = solve(problem, options);
    report.notes = trial.notes;
    // The population has at least this many times, so the wildest requests are refused before the work.
    if (data.output() != nullptr && !problem.population.dt)
      require_room_for_agents(problem, kFewestPopulationSteps, *data.output());
    warn(report, data.warnings());
    data.gather([&] { finish_run(problem, options, data, report); });
  });
  return report;
}

}  // namespace mflq
