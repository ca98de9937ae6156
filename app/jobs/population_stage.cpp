#include "app/jobs/population_stage.h"

#include <fmt/format.h>

#include "app/jobs/progress.h"
#include "app/jobs/resources.h"
#include "engine/model/initial_state.h"

namespace mflq {

PopulationPaths try_on_population(Problem problem, const Estimates& policy, const OutputFile* output,
                                  const Options& options, Report& report) {
  if (output == nullptr) problem.population.save_agents = 0;
  const std::int64_t agents = problem.population.agents;
  PopulationResult result =
      evaluate_population(problem, policy_for(problem, policy), agents,
                          stage_monitor(options, fmt::format("{} agents", agents), 1), [&](Index times) {
                            if (output != nullptr) require_room_for_agents(problem, times, *output);
                          });
  report.costs.push_back(result.cost);
  warn(report, result.warnings);
  return std::move(result.paths);
}

}  // namespace mflq
