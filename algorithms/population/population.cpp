#include "algorithms/population/population.h"

#include <fmt/format.h>

#include <cmath>

#include "algorithms/riccati/estimates.h"
#include "algorithms/riccati/lyapunov.h"
#include "engine/sampling/sampler.h"
#include "engine/sampling/scheme_moments.h"
#include "engine/sampling/trajectories.h"
#include "engine/statistics/jackknife.h"

namespace mflq {
namespace {

// In units of the slowest decay time; what is left after it is below a millionth.
constexpr double kSettlingTimes = 14;
// Ten orders below where a simulation counts as diverged.
constexpr double kMostGrowth = 1e50;

constexpr double kMomentBytes = 2e8;

/// The cost per agent as a function of the moments of `paths` agents.
class CostFunctional {
 public:
  CostFunctional(const Model& model, const Process& process, double agents)
      : n_(process.states()),
        d_(n_ + process.inputs()),
        coupling_(model.objective.coupling()),
        agents_(agents) {
    Matrix weight = Matrix::Zero(d_, d_);
    weight.topLeftCorner(n_, n_) = model.objective.Q();
    weight.bottomRightCorner(d_ - n_, d_ - n_) = model.objective.R();
    own_ = weight.reshaped();
    weight.setZero();
    weight.topLeftCorner(n_, n_) = coupling_;
    shared_ = weight.reshaped();

    // Simpson's rule; a long-run average leaves the first half for the agents to settle.
    const Index steps = process.steps();
    const Index first = has_long_run_cost(model) ? steps / 2 : 0;
    quadrature_ = Vector::Zero(steps + 1);
    for (Index k = first; k <= steps; ++k) {
      const double simpson = k == first || k == steps ? 1 : 2 + 2 * static_cast<double>(k % 2);
      quadrature_(k) = simpson * process.dt / 3 *
                       std::exp(-model.objective.discount * static_cast<double>(k) * process.dt);
    }
    if (first > 0) quadrature_ /= quadrature_.sum();
  }

  [[nodiscard]] double operator()(const Moments& moments, double paths) const {
    const Vector second = moments.second * quadrature_;
    const Matrix mean = moments.mean.topRows(n_);
    const double of_mean = Vector(mean.cwiseProduct(coupling_ * mean).colwise().sum()).dot(quadrature_);
    // The average of fewer agents strays further from the mean than that of all the paths.
    const double extra_spread = (1 / agents_ - 1 / paths) / (1 - 1 / paths);
    return own_.dot(second) - of_mean - extra_spread * (shared_.dot(second) - of_mean);
  }

 private:
  Index n_;
  Index d_;
  Matrix coupling_;
  double agents_;
  Vector own_;
  Vector shared_;
  Vector quadrature_;
};

double default_horizon(const Model& model, const Policy& policy) {
  const double discount = model.objective.discount;
  const Matrix means = joint_mean_drift(model.dynamics, policy);
  const double margin = std::min(mean_square_margin(model.dynamics, policy.K),
                                 -2 * real_schur(similar(means, balancing_scale(means))).abscissa);
  double decay = discount + margin;
  if (discount > 0 && model.dynamics.has_additive_noise()) decay = std::min(decay, discount);
  const double horizon = (has_long_run_cost(model) ? 2 : 1) * kSettlingTimes / decay;
  // A loop that only the discount makes stable grows meanwhile. The bias of stopping early is computed.
  return margin < 0 ? std::min(horizon, 2 * std::log(kMostGrowth) / -margin) : horizon;
}

Process population_process(const Problem& problem, const Policy& policy, double horizon, Index steps) {
  Process process = idle_process(problem);
  process.dt = horizon / static_cast<double>(steps);
  process.gain = policy.K;
  process.feedforward = -(policy.Ks * linear_flow(policy.drift, policy.start, process.dt, steps + 1));
  process.save_every = 1;
  process.scheme = Scheme::weak2;
  process.sampling = Sampling::independent;
  process.purpose = Purpose::population;
  return process;
}

/// Halves the step until its bias, which is computed exactly, is far below the expected sampling error.
Process plan_simulation(const Problem& problem, const Model& model, const Policy& policy, SocialCost& cost) {
  const Population& settings = problem.population;
  const Index n = policy.K.cols();
  const auto most_steps =
      std::min<Index>(1 << 15, static_cast<Index>(kMomentBytes / 8) /
                                   (MomentFrame::moment_entries(n, 1) * MomentFrame::moment_groups(n)));
  cost.horizon = settings.horizon ? *settings.horizon : default_horizon(model, policy);
  const double asked = settings.dt ? std::round(cost.horizon / *settings.dt) : kFewestPopulationSteps;
  if (asked > 8 * static_cast<double>(most_steps)) {
    throw InputError(fmt::format("population.dt makes {:.3g} steps of the horizon {:.3g}, and at most {} "
                                 "fit. Make it larger, or leave it out.",
                                 asked, cost.horizon, 8 * most_steps),
                     "population.dt");
  }
  const double allowed = 0.02 * std::abs(cost.exact) / std::sqrt(static_cast<double>(cost.paths));
  double last_bias = std::numeric_limits<double>::infinity();
  for (Index steps = round_up(std::max(static_cast<Index>(asked), Index{1}), 4);; steps *= 2) {
    Process process = population_process(problem, policy, cost.horizon, steps);
    const CostFunctional functional(model, process, static_cast<double>(cost.agents));
    cost.bias = functional(scheme_moments(process), std::numeric_limits<double>::infinity()) - cost.exact;
    cost.dt = process.dt;
    if (settings.dt || 2 * steps > most_steps || std::abs(cost.bias - last_bias) <= allowed) return process;
    last_bias = cost.bias;
  }
}

}  // namespace

Policy policy_of(const Estimates& estimates, const Vector& initial_mean) {
  return {estimates.K, estimates.Ks, mean_field_drift(estimates), initial_mean};
}

PopulationResult evaluate_population(const Problem& problem, const Policy& policy, std::int64_t agents,
                                     const Monitor& monitor,
                                     const std::function<void(Index times)>& before_simulating) {
  const Model model = model_of(problem);
  const auto size = static_cast<double>(agents);
  const std::optional<double> exact = decentralized_cost(model, policy, size);
  if (!exact) {
    throw NoAnswer(
        "The policy does not stabilize these agents in mean square, so their cost is infinite. Learn it from "
        "more or better data, or check that it belongs to this problem.");
  }
  PopulationResult result;
  SocialCost& cost = result.cost;
  cost.agents = agents;
  cost.paths = std::max(agents, problem.population.paths);
  cost.long_run_average = has_long_run_cost(model);
  cost.exact = *exact;
  cost.centralized = centralized_cost(model, policy, size);

  Process process = plan_simulation(problem, model, policy, cost);
  if (before_simulating) before_simulating(process.saved_times());
  const Sampler sampler(std::move(process));
  const MomentFrame& frame = sampler.frame();
  const CostFunctional functional(model, sampler.process(), size);
  const double work = static_cast<double>(cost.paths) * static_cast<double>(frame.time.size() - 1);
  const Monitor silent{{}, monitor.interrupted};
  const Sums sums = sampler.sum_paths(
      cost.paths, std::nullopt, {[&](double done) { monitor.report(done / work); }, monitor.interrupted});
  cost.simulated = functional(sample_moments(frame, sums), static_cast<double>(cost.paths));
  cost.standard_error = jackknife_error(frame.groups(), [&](Index group) {
    const auto rest = static_cast<double>(cost.paths - frame.group_size(cost.paths, group));
    return Matrix::Constant(1, 1, functional(sample_moments(frame, sums, group), rest));
  })(0, 0);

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
         "cost, "
         "and the sample has too few of them. Rely on the exact value, or raise population.paths."});
  }

  const Sums one_population = agents < cost.paths ? sampler.sum_paths(agents, std::nullopt, silent) : sums;
  result.paths = {frame.time,
                  collect_paths(sampler.stepper(), std::min(agents, problem.population.save_agents), silent),
                  sample_moments(frame, one_population).mean.topRows(policy.K.cols()),
                  linear_flow(policy.drift, policy.start, cost.dt, frame.time.size())};
  return result;
}

}  // namespace mflq
