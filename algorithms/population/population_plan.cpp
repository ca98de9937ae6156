#include "algorithms/population/population_plan.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>

#include "algorithms/policy/mean_path.h"
#include "algorithms/population/cost_functional.h"
#include "algorithms/riccati/lyapunov.h"
#include "engine/stepping/scheme_moments.h"

namespace mflq {
namespace {

double default_horizon(const Model& model, const Policy& policy, const Monitor& monitor) {
  constexpr double kSettlingTimes = 14;  // the horizon in decay times; exp(-14) is below a millionth
  constexpr double kMostGrowth = 1e50;   // a simulation counts as diverged at 1e60
  const double discount = model.objective.discount;
  const Index n = policy.K.cols();
  const Matrix none = Matrix::Zero(policy.K.rows(), n);
  double margin = std::min(mean_square_margin(model.dynamics, policy.K, monitor),
                           mean_square_margin(mean_dynamics(model.dynamics, policy.K),
                                              policy.observed ? policy.Ks : none, monitor));
  if (!policy.observed) {
    Dynamics idea = linear_dynamics(policy.believed_drift(0).topLeftCorner(n, n), Matrix(n, 0));
    idea.discrete = policy.discrete;
    margin = std::min(margin, mean_square_margin(idea, Matrix(0, n)));
  }
  const bool long_run = has_long_run_cost(model, policy);
  const bool has_constants = model.dynamics.variables.has(Part::one) ||
                             model.objective.variables.has(Part::one) || !policy.k.isZero(0);
  double decay = discount + margin;
  if (discount > 0 && has_constants) decay = std::min(decay, discount);
  // In discrete time even a deadbeat loop may need a step for each state, of the agent and of the mean field.
  const double horizon =
      (long_run ? 2 : 1) * (kSettlingTimes / decay + (policy.discrete ? static_cast<double>(2 * n) : 0));
  // If only the discount makes the loop stable, stop before the states overflow. cost.bias includes the loss.
  return margin < 0 ? std::min(horizon, 2 * std::log(kMostGrowth) / -margin) : horizon;
}

/// How much of a finite horizon is simulated. That is all of it, unless the steps that fit are too few to
/// follow the closed loop and the gains stay the same until the loop has long settled. Then it is the time
/// until then.
double simulated_part(const Model& model, const Policy& policy, double horizon, double most_steps,
                      const Monitor& monitor) {
  const double settling = 2 * default_horizon(model, policy, monitor);
  const double followed =
      policy.discrete ? 8 * most_steps : most_steps * settling / (2 * kFewestPopulationSteps);
  const bool is_steady =
      settling > 0 && (!policy.varies() || settled_until(policy) > std::max(settling, horizon / 4));
  return horizon > std::max(followed, 4 * settling) && is_steady ? settling : horizon;
}

Process population_process(const Problem& problem, const Policy& policy, double horizon, Index steps) {
  Process process = idle_process(problem);
  const Index n = policy.K.cols();
  process.dt = horizon / static_cast<double>(steps);
  process.gain = policy.K;
  const Vector time = time_grid(steps + 1, 1, process.dt);
  const Matrix idea = stacked(policy.observed ? Matrix(Matrix::Zero(n, steps + 1)) : mean_path(policy, time),
                              Matrix::Ones(1, steps + 1));
  process.feedforward = Matrix(-gains_at(policy, 0).rightCols(n + 1)) * idea;
  for (Index k = 0; policy.varies() && k <= steps; ++k)
    process.feedforward.col(k) = Matrix(-gains_at(policy, time(k)).rightCols(n + 1)) * Vector(idea.col(k));
  process.save_every = 1;
  process.scheme = Scheme::weak2;
  process.sampling = Sampling::independent;
  process.purpose = Purpose::population;
  return process;
}

Interaction interaction_under(const Policy& policy, Index agents) {
  return {agents,
          [policy, n = policy.K.cols()](double time) {
            Matrix gains = gains_at(policy, time).leftCols(2 * n);
            if (!policy.observed) gains.rightCols(n).setZero();
            return gains;
          },
          policy.varies()};
}

}  // namespace

bool needs_populations(const Model& model, const Policy& policy) {
  return model.dynamics.interacts() || policy.observed || policy.varies();
}

Process plan_population(const Problem& problem, const Model& model, const Policy& policy, SocialCost& cost,
                        const Monitor& monitor) {
  constexpr double kMomentBytes = 2e8;
  const Population& settings = problem.population;
  const bool by_populations = needs_populations(model, policy);
  const Index n = policy.K.cols();
  const Index summed = by_populations ? n + policy.K.rows() : n;
  const auto most_steps = std::min<Index>(
      1 << 15,
      static_cast<Index>(kMomentBytes / 8) /
          (MomentFrame::moment_entries(summed, by_populations ? 2 : 1) * MomentFrame::moment_groups(summed)));
  cost.horizon = model.objective.horizon ? simulated_part(model, policy, *model.objective.horizon,
                                                          static_cast<double>(most_steps), monitor)
                 : settings.horizon      ? *settings.horizon
                                         : default_horizon(model, policy, monitor);
  if (policy.discrete) cost.horizon = std::ceil(cost.horizon);
  if (policy.discrete && !model.objective.horizon && !settings.horizon)
    cost.horizon = std::min(cost.horizon, 8 * static_cast<double>(most_steps));
  const double asked = policy.discrete ? cost.horizon
                       : settings.dt   ? std::round(cost.horizon / *settings.dt)
                                       : kFewestPopulationSteps;
  if (asked > 8 * static_cast<double>(most_steps)) {
    throw InputError(
        fmt::format("population.dt makes {:.3g} steps of the horizon {:.3g}, and at most {} fit. {}", asked,
                    cost.horizon, 8 * most_steps,
                    policy.discrete ? "Shorten the horizon." : "Make it larger, or leave it out."),
        "population.dt");
  }
  const double allowed = 0.02 * std::abs(cost.exact) / std::sqrt(static_cast<double>(cost.paths));
  double last_bias = std::numeric_limits<double>::infinity();
  for (Index steps = round_up(std::max(static_cast<Index>(asked), Index{1}), policy.discrete ? 1 : 4);;
       steps *= 2) {
    Process process = population_process(problem, policy, cost.horizon, steps);
    if (by_populations) process.interaction = interaction_under(policy, cost.agents);
    const PopulationMoments expected =
        by_populations ? population_moments(process, monitor)
                       : among_independent(scheme_moments(process, monitor), static_cast<double>(cost.agents),
                                           std::numeric_limits<double>::infinity());
    cost.bias = CostFunctional(model, policy, process)(expected) - cost.exact;
    cost.dt = process.dt;
    if (policy.discrete || settings.dt || 2 * steps > most_steps ||
        std::abs(cost.bias - last_bias) <= allowed)
      return process;
    last_bias = cost.bias;
  }
}

}  // namespace mflq
