#include "engine/sampling/checked_problem.h"

#include <fmt/format.h>

#include <cmath>

#include "engine/model/requirements.h"
#include "engine/random/sobol_points.h"
#include "engine/sampling/sampling_method.h"

namespace mflq {
namespace {

constexpr double kMostSteps = 1e12;
constexpr std::int64_t kMostSinusoids = 1'000'000;

void check_exploration(Exploration& exploration, Index n, Index m) {
  if (exploration.K0.size() == 0) exploration.automatic = true;
  if (exploration.K0.size() == 0 || (m == 0 && exploration.K0.isZero(0))) exploration.K0 = Matrix::Zero(m, n);
  require_matrix("exploration.K0", exploration.K0, m, n,
                 "one row for each input and one column for each state");
  if (exploration.frequencies.size() > 0) {
    require_matrix("exploration.frequencies", exploration.frequencies, m, exploration.frequencies.cols(),
                   "one row for each input");
    exploration.sinusoids = exploration.frequencies.cols();
  }
  require_count("exploration.sinusoids", exploration.sinusoids, 0, kMostSinusoids);
  require_non_negative("exploration.max_frequency", exploration.max_frequency);
  require_non_negative("exploration.amplitude", exploration.amplitude);
}

void check_simulation(const Simulation& simulation) {
  require_count("simulation.paths", simulation.paths, 1);
  require_positive("simulation.dt", simulation.dt);
  require_positive("simulation.duration", simulation.duration);
  const double steps = simulation.duration / simulation.dt;
  if (steps < 0.5 || steps > kMostSteps) {
    reject(
        "simulation.dt",
        fmt::format(
            "is {}, which makes {:.3g} steps of simulation.duration = {}. There must be between 1 and {:g}.",
            simulation.dt, steps, simulation.duration, kMostSteps));
  }
  require_count("simulation.seed", simulation.seed, 0, std::numeric_limits<std::int64_t>::max());
  require_count("simulation.save_paths", simulation.save_paths, 0);
  require_count("simulation.save_every", simulation.save_every, 1);
  require_non_negative("simulation.checkpoint_seconds", simulation.checkpoint_seconds);
  const SamplingMethod& method = sampling_method(simulation.sampling);
  if (simulation.paths % method.bundle != 0) {
    reject("simulation.paths",
           fmt::format("is {}, but {} paths come in pairs. Make it even.", simulation.paths, method.name));
  }
  if (method.scramblings == 0) return;
  require_count("simulation.paths", simulation.paths, 1, SobolPoints::kMostPaths);
  if (simulation.increments == Increments::discrete) {
    reject(
        "simulation.increments",
        R"(is "discrete", but the Brownian bridge of Sobol sampling needs normal ones. Change one of the two.)");
  }
}

void check_target(const Target& target) {
  require_non_negative("target.relative", target.relative);
  require_non_negative("target.absolute", target.absolute);
  const bool has_size = target.relative > 0 || target.absolute > 0;
  if (target.quantity != TargetQuantity::none && !has_size) {
    reject("target.quantity", "is set, but no error is given. Set target.relative, target.absolute or both.");
  }
  if (target.quantity == TargetQuantity::none && has_size) {
    reject("target.quantity", R"(is missing, but a target error is given. Set it to "gains" or "moments".)");
  }
}

void check_population(const Population& population) {
  require_count("population.agents", population.agents, 1);
  require_count("population.paths", population.paths, 16);
  require_count("population.save_agents", population.save_agents, 0);
  if (population.horizon) require_positive("population.horizon", *population.horizon);
  if (population.dt) require_positive("population.dt", *population.dt);
}

}  // namespace

Learning checked(Learning learning) {
  require_positive("learning.window", learning.window);
  require_positive("learning.tolerance", learning.tolerance);
  if (learning.delay) require_count("learning.delay", *learning.delay, -1, 1000);
  return learning;
}

Problem checked(Problem problem, ProblemUse use) {
  if (problem.target.quantity == TargetQuantity::gains) use = ProblemUse::control;
  problem.system = checked(std::move(problem.system), use);
  const Index n = problem.system.B.rows();
  const Index m = problem.system.B.cols();
  const bool has_cost = problem.cost.Q.size() > 0 || problem.cost.R.size() > 0;
  if (use == ProblemUse::control || (has_cost && m > 0))
    problem.cost = checked(std::move(problem.cost), n, m);
  // Without an input there is no gain to learn.
  if (m == 0) problem.simulation.learning_data = false;
  problem.initial = checked(std::move(problem.initial), n);
  problem.learning = checked(problem.learning);
  check_exploration(problem.exploration, n, m);
  check_simulation(problem.simulation);
  check_target(problem.target);
  check_population(problem.population);
  if (problem.mean_field.paths) require_count("mean_field.paths", *problem.mean_field.paths, 4);
  return problem;
}

std::int64_t step_count(const Simulation& simulation) {
  return std::llround(simulation.duration / simulation.dt);
}

}  // namespace mflq
