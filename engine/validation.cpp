#include "engine/validation.h"

#include <fmt/format.h>
#include <mflq/errors.h>

#include <cmath>
#include <string_view>

#include "engine/linear_algebra.h"

namespace mflq {
namespace {

// Far above any rounding, and far below any slip of the pen.
constexpr double kRoundOff = 1e-10;
constexpr double kMostSteps = 1e12;
constexpr std::int64_t kMostPaths = std::int64_t{1} << 53;
constexpr std::int64_t kMostSinusoids = 1'000'000;

[[noreturn]] void reject(const std::string& key, std::string_view complaint) {
  throw InputError(fmt::format("{} {}", key, complaint), key);
}

void require_finite(const std::string& key, const Matrix& M) {
  for (Index i = 0; i < M.rows(); ++i) {
    for (Index j = 0; j < M.cols(); ++j) {
      if (std::isfinite(M(i, j))) continue;
      reject(key, fmt::format("has {} in row {}, column {}. Every entry must be a finite number.",
                              std::isnan(M(i, j)) ? "NaN" : "an infinity", i + 1, j + 1));
    }
  }
}

void require_matrix(const std::string& key, const Matrix& M, Index rows, Index cols, std::string_view rule) {
  if (M.rows() != rows || M.cols() != cols) {
    reject(key,
           fmt::format("is {} by {}, but it must be {} by {}: {}.", M.rows(), M.cols(), rows, cols, rule));
  }
  require_finite(key, M);
}

void require_state_matrix(const std::string& key, const Matrix& M, Index n) {
  require_matrix(key, M, n, n, "one row and one column for each state");
}

void fill_state_vector(const std::string& key, Vector& v, Index n, double fallback) {
  if (v.size() == 0) v = Vector::Constant(n, fallback);
  if (v.size() != n)
    reject(key, fmt::format("has {} entries, but it needs {}: one for each state.", v.size(), n));
  require_finite(key, v);
}

void symmetrize(const std::string& key, Matrix& M) {
  const double noise = 1e-14 * M.cwiseAbs().maxCoeff();
  for (Index i = 0; i < M.rows(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const double size =
          std::max(std::sqrt(std::abs(M(i, i))) * std::sqrt(std::abs(M(j, j))), std::abs(M(i, j)));
      if (std::abs(M(i, j) - M(j, i)) <= kRoundOff * size + noise) continue;
      reject(key, fmt::format("is not symmetric: row {0}, column {1} is {2}, but row {1}, column {0} is {3}. "
                              "Make the two equal.",
                              j + 1, i + 1, M(j, i), M(i, j)));
    }
  }
  M = symmetric_part(M);
}

void require_positive(const std::string& key, double value) {
  if (!std::isfinite(value) || value <= 0)
    reject(key, fmt::format("is {}, but it must be finite and positive.", value));
}

void require_non_negative(const std::string& key, double value) {
  if (!std::isfinite(value) || value < 0)
    reject(key, fmt::format("is {}, but it must be finite and 0 or more.", value));
}

void require_count(const std::string& key, std::int64_t value, std::int64_t least,
                   std::int64_t most = kMostPaths) {
  if (value < least) reject(key, fmt::format("is {}, but it must be at least {}.", value, least));
  if (value > most) reject(key, fmt::format("is {}, but it must be at most {}.", value, most));
}

void check_exploration(Exploration& exploration, Index n, Index m) {
  if (exploration.K0.size() == 0) exploration.K0 = Matrix::Zero(m, n);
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
  if (simulation.sampling == Sampling::antithetic && simulation.paths % 2 != 0) {
    reject("simulation.paths",
           fmt::format("is {}, but antithetic paths come in pairs. Make it even.", simulation.paths));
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

System checked(System system) {
  const Index n = system.A.rows();
  const Index m = system.B.cols();
  if (system.A.size() == 0) reject("system.A", "is missing. Give the n by n drift matrix in [system].");
  require_state_matrix("system.A", system.A, n);
  if (system.B.size() == 0) reject("system.B", "is missing. Give the n by m input matrix in [system].");
  if (system.B.rows() != n) {
    reject("system.B", fmt::format("has {} rows, but system.A is {} by {}. B needs one row for each state.",
                                   system.B.rows(), n, n));
  }
  require_finite("system.B", system.B);
  if (system.C.empty()) system.C.assign(system.D.size(), Matrix::Zero(n, n));
  if (system.D.empty()) system.D.assign(system.C.size(), Matrix::Zero(n, m));
  if (system.C.size() != system.D.size()) {
    reject("system.D",
           fmt::format("has {} matrices, but system.C has {}. Give one of each for every channel.",
                       system.D.size(), system.C.size()));
  }
  for (const Matrix& C : system.C) require_state_matrix("system.C", C, n);
  for (const Matrix& D : system.D) require_matrix("system.D", D, n, m, "the shape of system.B");
  if (system.Sigma.size() == 0) system.Sigma = Matrix(n, 0);
  require_matrix("system.Sigma", system.Sigma, n, system.Sigma.cols(), "one row for each state");
  return system;
}

Cost checked(Cost cost, Index states, Index inputs) {
  if (cost.Q.size() == 0) reject("cost.Q", "is missing. Give the state weight in [cost].");
  if (cost.R.size() == 0) reject("cost.R", "is missing. Give the input weight in [cost].");
  if (cost.Gamma.size() == 0) cost.Gamma = Matrix::Zero(states, states);
  require_state_matrix("cost.Q", cost.Q, states);
  require_matrix("cost.R", cost.R, inputs, inputs, "one row and one column for each input");
  require_state_matrix("cost.Gamma", cost.Gamma, states);
  symmetrize("cost.Q", cost.Q);
  symmetrize("cost.R", cost.R);
  if (!is_positive_definite(cost.R) || scaled_eigenvalues(cost.R)(0) < 1e-15) {
    reject("cost.R", fmt::format("is not positive definite: its smallest eigenvalue is {:.3g}. Every input "
                                 "must have a positive cost.",
                                 symmetric_eigen(cost.R).values(0)));
  }
  require_non_negative("cost.discount", cost.discount);
  return cost;
}

Initial checked(Initial initial, Index states) {
  const auto forbid = [](const std::string& key, Index size, std::string_view users) {
    if (size > 0)
      reject(key, fmt::format("applies only when initial.distribution is {}. Change one of them.", users));
  };
  if (initial.distribution != Distribution::normal) {
    forbid("initial.covariance", initial.covariance.size(), R"("normal")");
  }
  if (initial.distribution == Distribution::uniform) {
    forbid("initial.mean", initial.mean.size(), R"("normal" or "fixed")");
    fill_state_vector("initial.low", initial.low, states, 0);
    fill_state_vector("initial.high", initial.high, states, 1);
    if ((initial.high - initial.low).minCoeff() < 0) {
      reject("initial.high", "has an entry below that of initial.low. Swap the two.");
    }
    return initial;
  }
  forbid("initial.low", initial.low.size(), R"("uniform")");
  forbid("initial.high", initial.high.size(), R"("uniform")");
  fill_state_vector("initial.mean", initial.mean, states, 0);
  if (initial.distribution == Distribution::normal) {
    if (initial.covariance.size() == 0) initial.covariance = Matrix::Identity(states, states);
    require_state_matrix("initial.covariance", initial.covariance, states);
    symmetrize("initial.covariance", initial.covariance);
    if (scaled_eigenvalues(initial.covariance)(0) < -kRoundOff) {
      reject("initial.covariance", "has a negative eigenvalue. A covariance must be positive semidefinite.");
    }
  }
  return initial;
}

Learning checked(Learning learning) {
  require_positive("learning.window", learning.window);
  require_positive("learning.tolerance", learning.tolerance);
  return learning;
}

Problem checked(Problem problem) {
  problem.system = checked(std::move(problem.system));
  const Index n = problem.system.B.rows();
  const Index m = problem.system.B.cols();
  problem.cost = checked(std::move(problem.cost), n, m);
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
