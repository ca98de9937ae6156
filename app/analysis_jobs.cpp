#include <fmt/format.h>
#include <mflq/riccati.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "algorithms/study_runner.h"
#include "app/job_support.h"
#include "app/resources.h"
#include "engine/validation.h"
#include "io/csv_export.h"

namespace mflq {
namespace {

void require_policy_fits(const Estimates& policy, const System& system) {
  const auto fits = [](const Matrix& M, Index rows, Index cols) {
    return M.rows() == rows && M.cols() == cols && M.allFinite();
  };
  const Index n = system.B.rows();
  const Index m = system.B.cols();
  if (fits(policy.K, m, n) && fits(policy.Ks, m, n) && fits(policy.A, n, n) && fits(policy.B, n, m)) return;
  throw InputError(
      fmt::format("The policy, whose K is {} by {}, does not fit a problem with {} inputs and {} states. It "
                  "needs finite K, Ks, A and B learned for the same system.",
                  policy.K.rows(), policy.K.cols(), m, n));
}

/// The path-steps of a study, after checking that one repeat on every thread fits in memory.
double plan_work(const Problem& problem, const StudyPlan& plan) {
  Problem cell = problem;
  cell.simulation.learning_data =
      std::count(plan.estimators.begin(), plan.estimators.end(), Estimator::instrumental) > 0;
  double work = 0;
  for (const double dt : plan.dt) {
    cell.simulation.dt = dt;
    require_memory(cell, static_cast<int>(std::min<std::int64_t>(tbb::this_task_arena::max_concurrency(),
                                                                 plan.repeats * std::ssize(plan.paths))));
    for (const std::int64_t paths : plan.paths)
      work += static_cast<double>(paths) * static_cast<double>(step_count(cell.simulation));
  }
  return work * static_cast<double>(plan.repeats);
}

}  // namespace

Report evaluate(const Problem& given, const std::optional<Estimates>& policy,
                std::vector<std::int64_t> agents, const Options& options) {
  Problem problem = checked(given);
  if (agents.empty()) agents = {problem.population.agents};
  for (const std::int64_t count : agents) {
    problem.population.agents = count;
    problem = checked(problem);
  }
  problem.population.agents = agents.front();
  if (policy) require_policy_fits(*policy, problem.system);
  Report report;
  with_threads(options.threads, [&] {
    const std::unique_ptr<FileWriter> writer = claim_output(options);
    const Solution exact = solve(problem.system, problem.cost, problem.exploration.K0);
    report.warnings = exact.warnings;
    const Policy applied = policy_of(policy.value_or(exact), initial_mean(problem.initial));
    PopulationPaths first_paths;
    for (const std::int64_t count : agents) {
      PopulationResult result = evaluate_population(
          problem, applied, count, stage_monitor(options, fmt::format("{} agents", count), 1));
      if (report.costs.empty()) first_paths = std::move(result.paths);
      report.costs.push_back(result.cost);
      append(report.warnings, result.warnings);
    }
    if (!writer) return;
    report.file = writer->publish({.summary = describe_file("evaluation", problem),
                                   .warnings = report.warnings,
                                   .report = &report,
                                   .population = &first_paths});
  });
  return report;
}

Report study(const Problem& given, const StudyPlan& plan, const Options& options,
             const std::filesystem::path& csv) {
  const Problem problem = checked(given);
  const StudyPlan full_plan = checked(plan, problem);
  require_distinct(options.output, csv);
  Report report;
  with_threads(options.threads, [&] {
    const double work = plan_work(problem, full_plan);
    const std::unique_ptr<FileWriter> writer = claim_output(options);
    const std::unique_ptr<OutputFile> table =
        csv.empty() ? nullptr : std::make_unique<OutputFile>(csv, options.force);
    const Study& results =
        report.study.emplace(run_study(problem, full_plan, stage_monitor(options, "studying", work)));
    report.warnings = results.warnings;
    if (writer)
      report.file = writer->publish(
          {.summary = describe_file("study", problem), .warnings = report.warnings, .report = &report});
    if (!table) return;
    export_study(results.rows, [&](std::string_view text) { table->append(text); });
    table->publish_appended();
  });
  return report;
}

}  // namespace mflq
