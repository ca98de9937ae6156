#include <fmt/format.h>
#include <mflq/riccati.h>

#include "algorithms/experiment/moment_check.h"
#include "algorithms/learning/learner.h"
#include "algorithms/population/mean_field.h"
#include "algorithms/verdict/step_size.h"
#include "app/jobs/checkpointed_simulation.h"
#include "app/jobs/progress.h"
#include "engine/sampling/checked_problem.h"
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

  const std::int64_t paths = problem.mean_field.paths.value_or(
      std::clamp<std::int64_t>(statistics.sums.paths, 16, kMostDefaultMeanFieldPaths));
  const double work = static_cast<double>(paths) * static_cast<double>(step_count(problem.simulation));
  report.monte_carlo_mean_field =
      simulate_mean_field(problem, learned, paths, stage_monitor(options, "mean field", work));
  const Matrix exact_mean_field =
      true_mean_field(problem, report.exact.value_or(Solution{}), learned.mean_field.time);

  const PopulationResult population =
      evaluate_population(problem, policy_of(learned, initial_mean(problem.initial)),
                          problem.population.agents, stage_monitor(options, "population", 1));
  report.costs = {population.cost};
  warn(report, population.warnings);
  report.file = data.publish("run", {.summary = {},
                                     .warnings = warnings_of(report),
                                     .report = &report,
                                     .exact_mean_field = &exact_mean_field,
                                     .population = &population.paths});
}

}  // namespace

Report solve(const Problem& problem) {
  Report report;
  warn(report,
       warnings_of(report.exact.emplace(solve(problem.system, problem.cost, problem.exploration.K0))));
  report.tolerance = checked(problem.learning).tolerance;
  return report;
}

Report simulate(const Problem& given, const Options& options) {
  if (options.output.empty()) throw InputError("simulate needs an output file. Name it with -o.");
  const Problem problem = checked(given);
  Report report;
  with_threads(options.threads, [&] {
    CheckpointedSimulation data(problem, options);
    warn(report, model_step_warnings(problem, data.statistics()));
    warn(report, data.warnings());
    report.file = data.finished_file();
    if (report.file) return;
    data.gather([&] {
      warn(report, moment_warnings(data.process(), data.statistics()));
      report.file = data.publish("simulation", {.summary = {}, .warnings = warnings_of(report)});
    });
  });
  return report;
}

Report run(const Problem& given, const Options& options) {
  const Problem problem = checked(given);
  if (needs_learning_sums(problem.learning.estimator) && !problem.simulation.learning_data) {
    throw InputError(R"(run needs simulation.learning_data = true, or learning.estimator = "least-squares".)",
                     "simulation.learning_data");
  }
  Report report;
  with_threads(options.threads, [&] {
    CheckpointedSimulation data(problem, options);
    report = solve(problem);
    warn(report, data.warnings());
    data.gather([&] { finish_run(problem, options, data, report); });
  });
  return report;
}

}  // namespace mflq
