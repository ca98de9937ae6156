#include "algorithms/experiment/exploration_trial.h"

#include <fmt/format.h>

#include <charconv>
#include <cmath>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "algorithms/riccati/lyapunov.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/lists.h"

namespace mflq {
namespace {

constexpr double kTrialGrowth = 100;  // paths that grow by more than this drown the probe
constexpr double kTrialTurn = 0.25;   // limit on the fastest rate times dt; the verdict warns at 0.3
constexpr std::int64_t kTrialPaths = 64;
constexpr std::int64_t kMostCheckedPaths = 256;
constexpr std::int64_t kFewestTrialSteps = 16;
constexpr int kTimeScales = 5;  // how many are tried, each ten times as fast as the last

/// Rounds a chosen setting, so that the note can print it briefly and still reproduce the run exactly.
double to_four_digits(double value) {
  const std::string text = fmt::format("{:.4g}", value);
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

Problem with_small_populations(Problem problem) {
  problem.population.agents = std::min(problem.population.agents, kTrialPaths);
  return problem;
}

/// A cost whose optimal gain stabilizes the plant, which a discounted or finite-horizon optimum need not do.
/// It is the given cost without its discount if that is of the paper's kind, and otherwise Q = I and R = I.
Cost holding_cost(Cost cost) {
  const Index n = cost.Q.rows();
  const Index m = cost.R.rows();
  cost.discount = 0;
  return objective_of(cost).is_paper_cost()
             ? cost
             : Cost{Matrix::Identity(n, n), Matrix::Identity(m, m), Matrix::Zero(n, n)};
}

std::optional<Learned> try_to_learn(Problem problem, const Monitor& monitor) {
  problem.simulation.learning_data = true;
  problem.simulation.save_every = step_count(problem.simulation);
  try {
    return learn_gains(gather_statistics(problem, monitor),
                       {objective_of(problem.cost), problem.learning, {}, nullptr, false, monitor});
  } catch (const NoAnswer&) {
    return std::nullopt;
  }
}

/// Whether some E[x_i^2] grows to kTrialGrowth times its peak in the first half, as no steady response does.
bool outgrows(Problem problem, const Monitor& monitor) {
  problem.simulation.learning_data = false;
  problem.simulation.save_every = std::max<std::int64_t>(1, step_count(problem.simulation) / 64);
  try {
    const Statistics statistics = gather_statistics(problem, monitor);
    const Matrix second = sample_moments(statistics.frame, statistics.sums).second;
    const Index d = statistics.frame.reference.rows();
    const Matrix squares = second(Eigen::seqN(0, statistics.experiment.states, d + 1), Eigen::indexing::all);
    const Vector early = squares.leftCols(squares.cols() / 2 + 1).rowwise().maxCoeff();
    return (squares.rowwise().maxCoeff() - kTrialGrowth * early).maxCoeff() > 0;
  } catch (const Diverged&) {
    return true;
  }
}

Problem shortened(Problem problem, const Monitor& monitor) {
  while (step_count(problem.simulation) >= 2 * kFewestTrialSteps && outgrows(problem, monitor))
    problem.simulation.duration /= 2;
  return problem;
}

/// Makes a trial `factor` times as fast: its step, and its duration and probe band unless the user set those.
void speed_up(Problem& trial, const Problem& given, double factor) {
  if (given.simulation.duration == Simulation().duration)
    trial.simulation.duration = to_four_digits(trial.simulation.duration / factor);
  // If the user fixed the duration, a shorter step means more steps, so allow a million at most.
  trial.simulation.dt =
      to_four_digits(std::max(trial.simulation.dt / factor, trial.simulation.duration / 1e6));
  if (given.exploration.max_frequency == Exploration().max_frequency)
    trial.exploration.max_frequency *= factor;
}

ChosenExploration adopt(const Problem& given, const Problem& trial) {
  Problem problem = given;
  problem.exploration = trial.exploration;
  problem.exploration.automatic = false;
  problem.simulation.dt = trial.simulation.dt;
  problem.simulation.duration = trial.simulation.duration;
  std::string note =
      fmt::format("The default exploration gives no gains here, so a short trial chose exploration.K0 = {}",
                  matrix_text(trial.exploration.K0, "{}"));
  const auto mention = [&](const char* key, double now, double before) {
    if (now != before) note += fmt::format(", {} = {}", key, now);
  };
  mention("exploration.max_frequency", problem.exploration.max_frequency, given.exploration.max_frequency);
  mention("simulation.dt", problem.simulation.dt, given.simulation.dt);
  mention("simulation.duration", problem.simulation.duration, given.simulation.duration);
  return {problem, note + "."};
}

}  // namespace

bool leaves_exploration_open(const Problem& problem) {
  // Without a probe no K0 would help. The trial's instrumental estimator also limits the number of variables.
  return problem.exploration.automatic && problem.exploration.K0.isZero(0) &&
         problem.exploration.sinusoids > 0 && problem.exploration.amplitude > 0 &&
         regressors_of(exploration_outline(problem)).start(Part::one) <= kernels::kMostLearningVariables;
}

bool exploration_works(const Problem& problem, const Monitor& monitor) {
  const Dynamics dynamics = dynamics_of(problem.system);
  const Matrix& K0 = problem.exploration.K0;
  const Dynamics of_mean = mean_dynamics(dynamics, K0);
  const double growth = -std::min(mean_square_margin(dynamics, K0), mean_square_margin(of_mean, K0)) / 2 *
                        problem.simulation.duration;
  const double rate =
      dynamics.discrete ? 0 : std::max(spectral_radius(dynamics.A()), spectral_radius(of_mean.A()));
  if (growth < std::log(kTrialGrowth) && rate * problem.simulation.dt < kTrialTurn) return true;
  Problem few = with_small_populations(problem);
  few.simulation.paths = std::min(few.simulation.paths, kMostCheckedPaths);
  // The least-squares estimator can fail on so few paths even if the exploration is good.
  if (!needs_learning_sums(few.learning.estimator)) few.learning.estimator = Estimator::instrumental;
  return try_to_learn(few, monitor).has_value();
}

std::optional<ChosenExploration> choose_exploration(const Problem& problem, const Monitor& monitor) {
  Problem trial = with_small_populations(problem);
  trial.learning.estimator = Estimator::instrumental;
  trial.simulation.paths = kTrialPaths;
  const bool may_refine = problem.simulation.dt == Simulation().dt;
  for (int scale = 0; scale < (may_refine ? kTimeScales : 1); ++scale, speed_up(trial, problem, 10)) {
    Problem brief = shortened(trial, monitor);
    brief.cost = holding_cost(problem.cost);
    const std::optional<Learned> rough = try_to_learn(brief, monitor);
    brief.cost = problem.cost;
    if (rough) {
      Problem whole = trial;
      if (brief.simulation.duration < trial.simulation.duration)
        whole.exploration.K0 = rough->K.unaryExpr(&to_four_digits);
      const double turn =
          spectral_radius(linear_dynamics(rough->A, rough->B).closed_loop(whole.exploration.K0)) *
          whole.simulation.dt;
      if (may_refine && turn > kTrialTurn)
        speed_up(whole, problem, std::exp2(std::ceil(std::log2(turn / kTrialTurn))));
      if (try_to_learn(whole, monitor)) return adopt(problem, whole);
    }
    if (try_to_learn(brief, monitor)) return adopt(problem, brief);
  }
  return std::nullopt;
}

}  // namespace mflq
