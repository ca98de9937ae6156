#include "app/jobs/population_stage.h"

#include <fmt/format.h>

#include "app/jobs/progress.h"
#include "app/jobs/resources.h"
#include "engine/model/initial_state.h"

namespace mflq {

void require_memory_for_population(const Problem& problem, const Estimates& policy) {
  const Policy followed = policy_for(problem, policy);
  if (paths_to_simulate(problem, followed, problem.population.agents) > 0 &&
      needs_populations(model_of(problem), followed))
    require_memory_for_agents(problem);
}

PopulationPaths try_on_population(Problem problem, const Estimates& policy, const OutputFile* output,
                                  const Options& options, Report& report) {
  if (output == nullptr) problem.population.save_agents = 0;
  const std::int64_t agents = problem.population.agents;
  require_memory_for_population(problem, policy);
  PopulationResult result =
      evaluate_population(problem, policy_for(problem, policy), agents,
                          stage_monitor(options, fmt::format("{} agents", agents), 1), [&](Index times) {
                            if (output != nullptr) require_room_for_agents(problem, times, *output);
                          });
  report.costs.push_back(result.cost);
  warn(report, result.warnings);
  if (result.cost.paths == 0) {
    report.notes.push_back(
        fmt::format("The simulation of {} agents was skipped, because it would take too long. Their exact "
                    "costs need none. Those "
                    "have about nine digits, so a smaller gap between them is rounding.",
                    agents));
  }
  return std::move(result.paths);
}

}  // namespace mflq
