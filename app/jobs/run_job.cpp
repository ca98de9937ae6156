#include <fmt/format.h>

#include "algorithms/experiment/moment_check.h"
#include "algorithms/learning/learner.h"
#include "algorithms/population/mean_field.h"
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

Learned learn_simulated(const Problem& problem, const Statistics& statistics, const Monitor& monitor) {
  try {
    return learn_gains(statistics, {objective_of(problem.cost), problem.learning,
                                    initial_mean(problem.initial), nullptr, true, monitor});
  } catch (const InsufficientData& error) {
    // A failed fit cannot tell that the step was the cause, but here the model can.
    throw InsufficientData(
        error.what() + as_further_lines(step_warnings(statistics.experiment, dynamics_of(problem.system))));
  }
}

/// Everything that follows the gains: both mean fields and the population.
void finish_run(const Problem& problem, const Options& options, CheckpointedSimulation& data, Learned gains,
                Report& report) {
  const Statistics& statistics = data.statistics();
  const Learned& learned = report.learned.emplace(std::move(gains));
  warn(report, warnings_of(learned));
  warn(report, moment_warnings(data.process(), statistics));
  report.notes.insert(report.notes.end(), learned.notes.begin(), learned.notes.end());
  const bool chose_paths =
      problem.origins.given.contains("simulation.paths") || problem.target.quantity != TargetQuantity::none;
  if (const std::optional<std::string> note = paths_note(learned); note && !chose_paths)
    report.notes.push_back(*note);

  const std::int64_t paths = problem.mean_field.paths.value_or(
      std::clamp<std::int64_t>(statistics.sums.paths, 16, kMostDefaultMeanFieldPaths));
  const double work = static_cast<double>(paths) * static_cast<double>(step_count(problem.simulation));
  report.monte_carlo_mean_field = simulate_mean_field(problem, learned, learned.mean_field.time, paths,
                                                      stage_monitor(options, "mean field", work));
  const Matrix exact_mean_field =
      true_mean_field(problem, report.exact.value_or(Solution{}), learned.mean_field.time);

  Problem of_population = problem;
  if (!problem.population.mean_field && must_observe_mean(model_of(problem), policy_for(problem, learned))) {
    of_population.population.mean_field = MeanFieldSource::observed;
    report.observes_average = true;
    report.notes.emplace_back(
        R"(K alone does not hold the agents' average, so they watch it: mflq chose population.mean_field = "observed".)");
  }
  const PopulationPaths population =
      try_on_population(of_population, learned, data.output(), options, report);
  report.file = data.publish("run", {.summary = {},
                                     .warnings = warnings_of(report),
                                     .report = &report,
                                     .exact_mean_field = &exact_mean_field,
                                     .population = &population});
}

/// Runs `problem`, which is `given` with its exploration chosen. If `trial` is not null, it gets what the run
/// learns, and the run stops there, with no file, unless the gains are supported.
Report run_with(const Problem& given, const Problem& problem, const Options& options, TrialRun* trial) {
  CheckpointedSimulation data(problem, options);
  Report report = solve(problem, options);
  if (const std::optional<std::string> note = exploration_note(given, problem)) report.notes.push_back(*note);
  require_memory_for_population(problem, report.exact.value_or(Solution{}));
  // The population has at least this many times, so the wildest requests are refused before the work.
  if (data.output() != nullptr && !problem.population.dt)
    require_room_for_agents(problem, kFewestPopulationSteps, *data.output());
  warn(report, data.warnings());
  const auto learn = [&] {
    return learn_simulated(problem, data.statistics(), stage_monitor(options, "learning", 0));
  };
  data.gather([&] {
    if (trial == nullptr) return finish_run(problem, options, data, learn(), report);
    try {
      trial->is_supported = is_supported(trial->learned.emplace(learn()), problem);
    } catch (const NoAnswer&) {
      return;  // caught here, so that the data are not kept as those of a failed run
    }
    if (trial->is_supported) finish_run(problem, options, data, *trial->learned, report);
  });
  return report;
}

Report run_as_trial(const Problem& problem, const Options& options, TrialRun& trial) {
  try {
    return run_with(problem, with_needed_probe(problem), options, &trial);
  } catch (const Diverged&) {
    if (trial.is_supported) throw;
    return {};
  }
}

}  // namespace

Report run(const Problem& given, const Options& options) {
  const Problem problem = checked(given);
  refuse_design_keys(problem.learning);
  require_estimator_fits(estimator_for_sums(problem.learning), exploration_experiment(problem),
                         objective_of(problem.cost));
  if (needs_learning_sums(problem.learning.estimator)) require_instrumental_size(problem);
  if (needs_learning_sums(problem.learning.estimator) && !problem.simulation.learning_data) {
    throw InputError(R"(run needs simulation.learning_data = true, or learning.estimator = "least-squares".)",
                     "simulation.learning_data");
  }
  Report report;
  with_threads(options.threads, [&] {
    require_memory(problem);
    std::optional<TrialRun> trial;
    Options afterwards = options;
    if (is_own_trial(problem, options)) {
      report = run_as_trial(problem, options, trial.emplace());
      if (trial->is_supported) return;
      // The output was free to take, so all that it can hold now is a checkpoint of the trial.
      afterwards.force = true;
      afterwards.resume = false;
    }
    report = run_with(problem, workable_problem(problem, afterwards, trial), afterwards, nullptr);
  });
  return report;
}

}  // namespace mflq
