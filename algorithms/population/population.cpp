#include "algorithms/population/population.h"

#include <fmt/format.h>

#include <cmath>

#include "algorithms/policy/mean_path.h"
#include "algorithms/population/cost_functional.h"
#include "algorithms/riccati/lyapunov.h"
#include "engine/sampling/sampler.h"
#include "engine/sampling/trajectories.h"
#include "engine/statistics/jackknife.h"

namespace mflq {
namespace {

/// Sets the exact costs, and returns a warning for each optimum that does not exist.
Warnings set_exact_costs(const Model& model, const Policy& policy, SocialCost& cost, const Monitor& monitor) {
  const auto size = static_cast<double>(cost.agents);
  const std::optional<double> exact = decentralized_cost(model, policy, size, monitor);
  if (!exact && model.objective.horizon) {
    throw NoAnswer(
        "The policy's cost over this horizon could not be computed: it grows too large, or the gains change "
        "too "
        "often or too steeply to follow. Shorten cost.horizon, or make the terminal weight smaller.");
  }
  if (!exact) {
    throw NoAnswer(fmt::format(
        "The policy does not stabilize these agents in mean square, so their cost is infinite. {}",
        must_observe_mean(model, policy)
            ? R"(K alone does not hold their average, so they must watch it: set population.mean_field = "observed".)"
            : "Learn it from more or better data, or check that it belongs to this problem."));
  }
  cost.long_run_average = has_long_run_cost(model, policy);
  cost.exact = *exact;
  cost.is_game = model.objective.is_game;
  cost.centralized = centralized_cost(model, policy, size, monitor).value_or(std::nan(""));
  cost.best_response = best_response_cost(model, policy, size, monitor).value_or(std::nan(""));
  if (std::isnan(cost.centralized) && model.objective.is_paper_cost() && !model.dynamics.interacts()) {
    throw NoStabilizingSolution(
        "The centralized problem has no stabilizing solution for this many agents. Use more agents, or set a "
        "cost.discount.");
  }
  if (!std::isnan(cost.centralized + cost.best_response)) return {};
  return {
      {"no_optimum",
       fmt::format("For {} agents no {} was found, so it is left empty. That cost has no least value under "
                   "stable control, or is too ill-conditioned to compute.",
                   cost.agents, std::isnan(cost.centralized) ? "centralized optimum" : "best response")}};
}

}  // namespace

bool drops_operating_point(const Problem& problem, const Estimates& estimates) {
  return estimates.about_operating_point && !dynamics_of(problem.system).has_offsets();
}

Policy policy_for(const Problem& problem, Estimates estimates) {
  const Dynamics dynamics = dynamics_of(problem.system);
  if (drops_operating_point(problem, estimates)) {
    estimates.offset = estimates.k = Vector();
    for (Vector& k : estimates.schedule.k) k.setZero();
  }
  const MeanFieldSource fallback =
      dynamics.common_noise ? MeanFieldSource::observed : MeanFieldSource::computed;
  return policy_of(estimates, initial_mean(problem.initial),
                   problem.population.mean_field.value_or(fallback) == MeanFieldSource::observed);
}

bool must_observe_mean(const Model& model, const Policy& policy) {
  return model.dynamics.interacts() && !policy.observed && !model.objective.horizon &&
         !(mean_square_margin(mean_dynamics(model.dynamics, policy.K), 0 * policy.K) +
               model.objective.discount >
           0);
}

// Agents that depend on each other need enough populations for an error bar.
std::int64_t paths_to_simulate(const Problem& problem, const Policy& policy, std::int64_t agents) {
  constexpr std::int64_t kLargePopulation = 100'000;
  constexpr std::int64_t kMostAgents = 1'000'000'000;
  if (agents > kMostAgents) return 0;
  if (!needs_populations(model_of(problem), policy)) return std::max(agents, problem.population.paths);
  return agents * std::max<std::int64_t>(divide_up(problem.population.paths, agents),
                                         agents <= kLargePopulation ? 16 : 8);
}

PopulationResult evaluate_population(const Problem& problem, const Policy& policy, std::int64_t agents,
                                     const Monitor& monitor,
                                     const std::function<void(Index times)>& before_simulating) {
  const Model model = model_of(problem);
  const auto size = static_cast<double>(agents);
  const bool by_populations = needs_populations(model, policy);
  PopulationResult result;
  SocialCost& cost = result.cost;
  cost.agents = agents;
  cost.paths = paths_to_simulate(problem, policy, agents);
  result.warnings = set_exact_costs(model, policy, cost, monitor);
  if (cost.paths == 0) {
    cost.simulated = cost.standard_error = cost.bias = cost.horizon = cost.dt = std::nan("");
    result.paths.average = result.paths.mean_field = Matrix(policy.K.cols(), 0);
    return result;
  }

  Process process = plan_population(problem, model, policy, cost, monitor);
  if (before_simulating) before_simulating(process.saved_times());
  const Sampler sampler(std::move(process));
  const MomentFrame& frame = sampler.frame();
  const CostFunctional functional(model, policy, sampler.process());
  const double work = static_cast<double>(cost.paths) * static_cast<double>(frame.time.size() - 1);
  const Monitor silent = monitor.quiet();
  const Sums sums = sampler.sum_paths(
      cost.paths, std::nullopt, {[&](double done) { monitor.report(done / work); }, monitor.interrupted});
  const auto cost_without = [&](std::optional<Index> group) {
    const auto paths = static_cast<double>(cost.paths - (group ? frame.group_size(cost.paths, *group) : 0));
    return functional(by_populations ? PopulationMoments{sample_moments(frame, sums, group),
                                                         average_moments(frame, sums, group).second}
                                     : among_independent(sample_moments(frame, sums, group), size, paths));
  };
  cost.simulated = cost_without(std::nullopt);
  cost.standard_error =
      jackknife_error(std::min(frame.groups(), frame.samples(cost.paths)),
                      [&](Index group) { return Matrix::Constant(1, 1, cost_without(group)); })(0, 0);

  const double scale = std::max(cost.standard_error, 1e-3 * std::abs(cost.exact));
  if (std::abs(cost.bias) > scale / 2) {
    result.warnings.push_back(
        {"biased_cost",
         fmt::format("The horizon {:.3g} and step {:.3g} bias the simulated cost by {:.3g}, against a "
                     "standard error of {:.2g}. Set a longer population.horizon or a smaller population.dt.",
                     cost.horizon, cost.dt, cost.bias, cost.standard_error)});
  }
  if (std::abs(cost.simulated - cost.bias - cost.exact) > 6 * scale) {
    result.warnings.push_back(
        {"heavy_tailed_cost",
         "The simulated cost is many standard errors from its exact value: rare paths carry much of the "
         "cost, and the sample has too few of them. Rely on the exact value, or raise population.paths."});
  }

  const Sums one_population = agents < cost.paths ? sampler.sum_paths(agents, std::nullopt, silent) : sums;
  result.paths = {
      frame.time, collect_paths(sampler.source(), std::min(agents, problem.population.save_agents), silent),
      sample_moments(frame, one_population).mean.topRows(policy.K.cols()), mean_path(policy, frame.time)};
  return result;
}

}  // namespace mflq
