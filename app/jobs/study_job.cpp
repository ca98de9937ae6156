#include <oneapi/tbb/task_arena.h>

#include <algorithm>

#include "algorithms/learning/estimator.h"
#include "algorithms/study/study_runner.h"
#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/resources.h"
#include "app/jobs/workable_problem.h"
#include "engine/model/names.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/threads.h"
#include "io/report/csv_export.h"

namespace mflq {
namespace {

/// The path-steps of a study, after checking that one repeat on every thread fits in memory.
double plan_work(const Problem& problem, const StudyPlan& plan) {
  Problem cell = problem;
  cell.simulation.learning_data = std::ranges::any_of(plan.estimators, needs_learning_sums);
  if (cell.simulation.learning_data) require_instrumental_size(cell);
  double work = 0;
  for (const double dt : plan.dt) {
    cell.simulation.dt = dt;
    require_memory(cell, static_cast<int>(std::min<std::int64_t>(tbb::this_task_arena::max_concurrency(),
                                                                 plan.repeats * std::ssize(plan.paths))));
    for (const std::int64_t paths : plan.paths)
      work += static_cast<double>(paths) * static_cast<double>(step_count(cell.simulation));
  }
  return work * static_cast<double>(plan.repeats * std::ssize(plan.samplings));
}

}  // namespace

Report study(const Problem& given, const StudyPlan& plan, const Options& options,
             const std::filesystem::path& csv) {
  Problem problem = checked(given);
  refuse_design_keys(problem.learning);
  const StudyPlan asked = checked(plan, problem);
  require_distinct(options.output, csv);
  require_distinct(problem.source, csv);
  Report report;
  report.names = variable_names(problem.system);
  with_threads(options.threads, [&] {
    plan_work(problem, asked);
    const std::unique_ptr<FileWriter> writer = claim_output(options, {problem.source});
    problem.simulation.paths = asked.paths.back();
    Problem chosen = workable_problem(problem, options);
    if (const std::optional<std::string> note = exploration_note(problem, chosen))
      report.notes.push_back(*note);
    problem = std::move(chosen);
    problem.simulation.paths = given.simulation.paths;
    const StudyPlan full_plan = checked(plan, problem);
    if (std::ranges::count(plan.estimators, Estimator::least_squares) > 0 &&
        full_plan.estimators.back() != Estimator::least_squares)
      report.notes.emplace_back("The least-squares estimator is for the paper's problem, and is left out.");
    const double work = plan_work(problem, full_plan);
    const std::unique_ptr<OutputFile> table =
        csv.empty() ? nullptr : std::make_unique<OutputFile>(csv, options.force);
    const Study& results =
        report.study.emplace(run_study(problem, full_plan, stage_monitor(options, "studying", work)));
    warn(report, warnings_of(results));
    if (writer)
      report.file = writer->publish(
          {.summary = describe_file("study", problem), .warnings = warnings_of(report), .report = &report});
    if (!table) return;
    export_study(results.rows, [&](std::string_view text) { table->append(text); });
    table->publish_appended();
  });
  return report;
}

}  // namespace mflq
