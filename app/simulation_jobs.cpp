#include <fmt/format.h>
#include <mflq/riccati.h>

#include "algorithms/diagnostics.h"
#include "algorithms/learner.h"
#include "algorithms/mean_field.h"
#include "algorithms/moment_check.h"
#include "app/data_run.h"
#include "engine/validation.h"

namespace mflq {
namespace {

constexpr std::int64_t kMostDefaultMeanFieldPaths = 100'000;

std::vector<std::string> model_step_warnings(const Problem& problem, const Statistics& statistics) {
  return step_warnings(statistics.experiment, quadratic_model(problem.system), problem.simulation.dt);
}

Learned learn_simulated(const Problem& problem, const Statistics& statistics, const Monitor& monitor) {
  try {
    return learn_gains(
        statistics, {problem.cost, problem.learning, initial_mean(problem.initial), nullptr, true, monitor});
  } catch (const InsufficientData& error) {
    // A failed fit cannot tell that the step was the cause, but here the model can.
    std::vector<std::string> parts{error.what()};
    append(parts, model_step_warnings(problem, statistics));
    throw InsufficientData(fmt::format("{}", fmt::join(parts, " ")));
  }
}

/// Everything that follows the data: gains, both mean fields and the population.
void finish_run(const Problem& problem, const Options& options, DataRun& data, Report& report) {
  const Statistics& statistics = data.statistics();
  const Learned& learned =
      report.learned.emplace(learn_simulated(problem, statistics, stage_monitor(options, "learning", 0)));
  append(report.warnings, learned.warnings);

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
  append(report.warnings, population.warnings);
  report.file = data.publish("run", {.summary = {},
                                     .warnings = report.warnings,
                                     .report = &report,
                                     .exact_mean_field = &exact_mean_field,
                                     .population = &population.paths});
}

}  // namespace

Report solve(const Problem& problem) {
  Report report;
  report.warnings =
      report.exact.emplace(solve(problem.system, problem.cost, problem.exploration.K0)).warnings;
  report.tolerance = checked(problem.learning).tolerance;
  return report;
}

Report simulate(const Problem& given, const Options& options) {
  if (options.output.empty()) throw InputError("simulate needs an output file. Name it with -o.");
  const Problem problem = checked(given);
  Report report;
  with_threads(options.threads, [&] {
    DataRun data(problem, options);
    report.warnings = model_step_warnings(problem, data.statistics());
    append(report.warnings, data.warnings());
    report.file = data.finished_file();
    if (report.file) return;
    data.gather([&] {
      append(report.warnings, moment_warnings(data.process(), data.statistics()));
      report.file = data.publish("simulation", {.summary = {}, .warnings = report.warnings});
    });
  });
  return report;
}

Report run(const Problem& given, const Options& options) {
  const Problem problem = checked(given);
  if (problem.learning.estimator == Estimator::instrumental && !problem.simulation.learning_data) {
    throw InputError(R"(run needs simulation.learning_data = true, or learning.estimator = "least-squares".)",
                     "simulation.learning_data");
  }
  Report report;
  with_threads(options.threads, [&] {
    DataRun data(problem, options);
    report = solve(problem);
    append(report.warnings, data.warnings());
    data.gather([&] { finish_run(problem, options, data, report); });
  });
  return report;
}

}  // namespace mflq
