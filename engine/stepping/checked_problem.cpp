#include "engine/stepping/checked_problem.h"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <numbers>

#include "engine/model/model.h"
#include "engine/model/requirements.h"
#include "engine/random/sobol_points.h"
#include "engine/statistics/pilot.h"
#include "engine/stepping/open_settings.h"
#include "engine/stepping/sampling_method.h"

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
  require_non_negative("exploration.individual_amplitude", exploration.individual_amplitude.value_or(0));
}

/// Whether every value of the section is its default. Only then do agents that interact get probes of their
/// own in a plain simulation, since other problems must keep the paths that they have always had.
bool is_default(const Exploration& exploration) {
  const Exploration untouched;
  return exploration.K0.size() == 0 && exploration.sinusoids == untouched.sinusoids &&
         exploration.max_frequency == untouched.max_frequency &&
         exploration.amplitude == untouched.amplitude && exploration.frequencies.size() == 0 &&
         !exploration.individual_amplitude;
}

void check_discrete_time(Problem& problem) {
  constexpr double kDiscreteSteps = 200;
  const Simulation& simulation = problem.simulation;
  if (simulation.dt == Simulation().dt) fill(problem, Tunable::dt, 1);
  if (simulation.duration == Simulation().duration) fill(problem, Tunable::duration, kDiscreteSteps);
  // With a step of 1, a frequency above pi is an alias of a lower one.
  const double band = std::min(problem.exploration.max_frequency, std::numbers::pi);
  fill(problem, Tunable::max_frequency, band);
  problem.exploration.max_frequency = band;
  for (const auto& [key, dt] :
       {std::pair("simulation.dt", simulation.dt), {"population.dt", problem.population.dt.value_or(1)}}) {
    if (dt != 1) reject(key, fmt::format("is {}, but in discrete time a step is 1. Leave it out.", dt));
  }
  require_whole_horizon(problem.cost);
}

/// In continuous time without input-dependent noise, the Riccati equation inverts R itself, so an R that is
/// not positive definite is an error in the problem. Otherwise D'PD or B'PB may make up for it.
void require_costly_input(const Problem& problem, const Dynamics& dynamics) {
  const Index n = dynamics.variables.states();
  const auto inputs = dynamics.variables[Part::input];
  if (dynamics.discrete || !dynamics.noise_or_zero(Matrix::Identity(n, n))(inputs, inputs).isZero(0)) return;
  const Matrix R = objective_of(problem.cost).R();
  if (is_positive_definite(R) && scaled_eigenvalues(R)(0) >= 1e-15) return;
  reject("cost.R",
         fmt::format("is not positive definite: its smallest eigenvalue is {:.3g}. The cost is then not "
                     "convex, as no noise depends on the input. Every input must have a positive cost.",
                     symmetric_eigen(R).values(0)));
}

/// Whether the agents are simulated population by population, and not as independent paths.
bool goes_by_populations(const Problem& problem, bool interacts) {
  return interacts || problem.exploration.individual_amplitude > 0;
}

void check_interaction(Problem& problem, bool interacts) {
  Simulation& simulation = problem.simulation;
  const SamplingMethod& method = sampling_method(simulation.sampling);
  if (goes_by_populations(problem, interacts) && method.scramblings > 0) {
    reject(
        "simulation.sampling",
        fmt::format(
            R"(is "{}", which cannot sample agents that interact or have probes of their own. Use "antithetic", or leave it out.)",
            method.name));
  }
  require_count("simulation.paths", simulation.paths, 1);
  if (interacts) simulation.paths = round_up(simulation.paths, problem.population.agents * method.bundle);
}

void check_simulation(const Simulation& simulation) {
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

void check_learning_stride(const Simulation& simulation, bool by_populations) {
  const std::int64_t stride = simulation.learning_stride.value_or(1);
  if (stride < 1 || stride > kLongestStride || !std::has_single_bit(static_cast<std::uint64_t>(stride))) {
    reject("simulation.learning_stride",
           fmt::format("is {}, but it must be 1, 2, 4, 8, 16, 32 or 64. Leave it out, and mflq chooses.",
                       stride));
  }
  if (by_populations && stride > kernels::kBurst) {
    reject("simulation.learning_stride",
           fmt::format(
               "is {}, but agents that interact, or have probes of their own, allow at most {}. Lower it.",
               stride, kernels::kBurst));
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
  if (learning.population_size)
    require_count("learning.population_size", *learning.population_size, 2, 1'000'000'000'000);
  if (learning.period) require_count("learning.period", *learning.period, 1, 10'000);
  if (!learning.setpoint.allFinite())
    throw InputError("learning.setpoint must be finite.", "learning.setpoint");
  return learning;
}

void refuse_design_keys(const Learning& learning) {
  const char* key = !learning.disturbances.empty() ? "learning.disturbances"
                    : learning.setpoint.size() > 0 ? "learning.setpoint"
                    : learning.period              ? "learning.period"
                                                   : nullptr;
  if (key != nullptr)
    throw InputError(std::string(key) +
                         " is only for `mflq design`, which makes a controller from inputs and outputs. Use "
                         "that, or leave the key out.",
                     key);
}

Problem checked(Problem problem, ProblemUse use) {
  if (problem.target.quantity == TargetQuantity::gains) use = ProblemUse::control;
  problem.system = checked(std::move(problem.system), use);
  const Index n = problem.system.B.rows();
  const Index m = problem.system.B.cols();
  const bool has_cost = problem.cost.Q.size() > 0 || problem.cost.R.size() > 0 || problem.cost.W.size() > 0;
  const Dynamics dynamics = dynamics_of(problem.system);
  if (use == ProblemUse::control || (has_cost && m > 0)) {
    problem.cost = checked(std::move(problem.cost), n, m);
    require_costly_input(problem, dynamics);
  }
  if (dynamics.interacts() && is_default(problem.exploration)) fill_individual_probe(problem);
  if (dynamics.discrete) check_discrete_time(problem);
  // Without an input there is no gain to learn.
  if (m == 0) problem.simulation.learning_data = false;
  problem.initial = checked(std::move(problem.initial), n);
  problem.learning = checked(problem.learning);
  check_exploration(problem.exploration, n, m);
  check_population(problem.population);
  check_interaction(problem, dynamics.interacts());
  check_simulation(problem.simulation);
  check_learning_stride(problem.simulation, goes_by_populations(problem, dynamics.interacts()));
  check_target(problem.target);
  if (problem.mean_field.paths) require_count("mean_field.paths", *problem.mean_field.paths, 4);
  return problem;
}

std::int64_t step_count(const Simulation& simulation) {
  return std::llround(simulation.duration / simulation.dt);
}

}  // namespace mflq
