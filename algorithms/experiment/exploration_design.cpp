#include "algorithms/experiment/exploration_design.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <pcg_random.hpp>

#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/policy_iteration.h"
#include "engine/model/model.h"
#include "engine/stepping/open_settings.h"
#include "engine/stepping/process.h"

namespace mflq {
namespace {

// Limits on a rate times the step, well within those of the verdict.
constexpr double kTurn = 0.1;
constexpr double kTurnOfProbe = 0.2;

/// How the agents move under u = -K x. The one gain acts on both their deviations and their average.
struct Motion {
  double margin = 0;      ///< the rate at which E|x|^2 decays
  double drift_rate = 0;  ///< the largest modulus of an eigenvalue
  double noise_rate = 0;

  /// The rate that limits the step. The verdict allows the noise a step a third as long as the drift.
  [[nodiscard]] double speed() const { return std::max(drift_rate, 3 * noise_rate); }
};

Motion motion_under(const Dynamics& fitted, const Matrix& K) {
  Motion motion{mean_square_margin(fitted, K), spectral_radius(fitted.closed_loop(K)), noise_rate(fitted, K)};
  if (!fitted.interacts()) return motion;
  const Dynamics mean = mean_dynamics(fitted, K);
  return {std::min(motion.margin, mean_square_margin(mean, 0 * K)),
          std::max(motion.drift_rate, spectral_radius(mean.A())), motion.noise_rate};
}

/// The decay in one step, for a step that suits the motion. In continuous time it favours gentle gains.
double steadiness(const Dynamics& fitted, const Matrix& K) {
  const Motion motion = motion_under(fitted, K);
  const double value = fitted.discrete || motion.margin < 0 ? motion.margin : motion.margin / motion.speed();
  return std::isfinite(value) ? value : -std::numeric_limits<double>::infinity();
}

/// No gain, and the optimal gains of an agent and of the average for dearer and cheaper inputs.
std::vector<Matrix> candidate_gains(const Dynamics& fitted, const Cost& cost, const Monitor& monitor) {
  const Matrix none = Matrix::Zero(cost.R.rows(), cost.Q.rows());
  std::vector<Dynamics> plants{linear_part(fitted)};
  if (fitted.interacts()) plants.push_back(mean_dynamics(fitted, none));
  // Few data may give noise that nothing stabilizes, while the drift is known well.
  plants.push_back(plants.front());
  plants.back().noise = {};
  std::vector<Matrix> gains{none};
  const Objective holding = objective_of(holding_cost(cost));
  for (const Dynamics& plant : plants) {
    for (const double price : {100.0, 1.0, 0.01}) {
      const RiccatiResult result = iterate_policy(plant, holding.Q(), price * holding.R(), none, {}, monitor);
      if (result.outcome == RiccatiOutcome::solved) gains.push_back(result.history.back().gain);
    }
  }
  return gains;
}

/// The steadiest of the candidates. If that leaves the deviations or the average unstable, a random search
/// looks for a gain nearby that holds both.
Matrix holding_gain(const Dynamics& fitted, const Problem& problem, const Monitor& monitor) {
  constexpr int kMostTries = 2000;
  constexpr double kSteadyEnough = 0.05;
  Matrix best = problem.exploration.K0;
  double most = steadiness(fitted, best);
  const auto is_better = [&](const Matrix& K) {
    monitor.throw_if_interrupted();
    const double value = steadiness(fitted, K);
    if (!(value > most)) return false;
    best = K;
    most = value;
    return true;
  };
  for (const Matrix& K : candidate_gains(fitted, problem.cost, monitor)) is_better(K);
  if (most > 0 || !fitted.interacts()) return best;
  pcg32 random;
  double reach = 0.3;
  const Index tries = std::min<Index>(kMostTries, Index{8} * kMostTries / best.cols() / best.cols());
  for (Index tried = 0; tried < tries && most < kSteadyEnough; ++tried) {
    Matrix K = best;
    for (Index i = 0; i < K.size(); ++i)
      K(i) += reach * (std::abs(best(i)) + best.cwiseAbs().mean()) * (std::ldexp(random(), -31) - 1);
    reach = std::clamp(reach * (is_better(K) ? 1.5 : 0.95), 1e-3, 1.0);
  }
  return best;
}

}  // namespace

double to_four_digits(double value) {
  const std::string text = fmt::format("{:.4g}", value);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

Cost holding_cost(Cost cost) {
  const Index n = cost.Q.rows();
  const Index m = cost.R.rows();
  cost.discount = 0;
  return objective_of(cost).is_paper_cost()
             ? cost
             : Cost{Matrix::Identity(n, n), Matrix::Identity(m, m), Matrix::Zero(n, n)};
}

Problem designed_for(const Dynamics& fitted, Problem problem, const Monitor& monitor) {
  constexpr double kBandPerRate = 1.5;
  constexpr double kSteps = 2500;
  constexpr double kDiscreteSteps = 250;
  constexpr double kFewestSteps = 8;
  constexpr double kMostSteps = 1e6;
  constexpr double kMostGrowth = 1e6;  // of E|x|^2
  problem.exploration.K0 = holding_gain(fitted, problem, monitor).unaryExpr(&to_four_digits);
  const Motion motion = motion_under(fitted, problem.exploration.K0);
  const Simulation& simulation = problem.simulation;
  if (!fitted.discrete && motion.speed() > 0 && std::isfinite(motion.speed())) {
    const double band = kBandPerRate * motion.speed();
    // The step must suit the probe, whichever of the two was given.
    const double top =
        is_open(problem, Tunable::max_frequency) ? band : exploration_experiment(problem).top_frequency;
    double dt = std::min(kTurn / motion.speed(), kTurnOfProbe / top);
    if (!is_open(problem, Tunable::duration))
      dt = std::clamp(dt, simulation.duration / kMostSteps, simulation.duration / kSteps);
    fill(problem, Tunable::dt, to_four_digits(dt));
    fill(problem, Tunable::max_frequency, to_four_digits(std::min(band, kTurnOfProbe / simulation.dt)));
  }
  const double usual = fitted.discrete ? kDiscreteSteps : kSteps;
  const double steps =
      motion.margin < 0
          ? std::clamp(std::log(kMostGrowth) / (-motion.margin * simulation.dt), kFewestSteps, usual)
          : usual;
  fill(problem, Tunable::duration, to_four_digits(std::round(steps) * simulation.dt));
  if (steps < usual) suit_short_paths(problem);
  return problem;
}

void suit_short_paths(Problem& problem) {
  constexpr double kFewestSteps = 500;
  constexpr double kFewestRadians = 50;  // of the probe's top frequency
  const Simulation& simulation = problem.simulation;
  if (simulation.sampling != Sampling::sobol)
    fill(problem, Tunable::individual_amplitude, problem.exploration.amplitude);
  if (problem.system.time == Time::discrete) return;
  fill(problem, Tunable::dt, to_four_digits(std::min(simulation.dt, simulation.duration / kFewestSteps)));
  const double band = std::max(problem.exploration.max_frequency, kFewestRadians / simulation.duration);
  fill(problem, Tunable::max_frequency, to_four_digits(std::min(band, kTurnOfProbe / simulation.dt)));
}

}  // namespace mflq
