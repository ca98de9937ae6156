#include "algorithms/experiment/trial_run.h"

#include <algorithm>

#include "algorithms/diagnostics/gain_checks.h"
#include "algorithms/learning/learner.h"
#include "algorithms/regression/fitted_dynamics.h"
#include "algorithms/regression/regression.h"
#include "algorithms/regression/simulated_statistics.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/open_settings.h"

namespace mflq {
namespace {

std::optional<Dynamics> dynamics_in(const Statistics& statistics) {
  if (!statistics.pilot) return std::nullopt;
  const Pilot& pilot = *statistics.pilot;
  const Regression fit =
      regress(pilot, regressor_feedback(statistics.experiment), statistics.sums.learning.rowwise().sum());
  if (!fit.drift_determined || !fit.drift.allFinite() || !fit.diffusion.allFinite()) return std::nullopt;
  return fitted_dynamics(statistics.experiment, pilot, fit.drift, fit.diffusion);
}

}  // namespace

TrialRun run_trial(Problem problem, const Monitor& monitor) {
  problem.simulation.learning_data = true;
  problem.simulation.save_every = step_count(problem.simulation);
  // The least-squares estimator can fail on so few paths even if the exploration is good.
  problem.learning.estimator = Estimator::instrumental;
  const Objective objective = objective_of(problem.cost);
  TrialRun run;
  try {
    const Statistics statistics = gather_statistics(problem, monitor);
    run.dynamics = dynamics_in(statistics);
    const Learned& learned = run.learned.emplace(
        learn_gains(statistics, {objective, problem.learning, {}, nullptr, false, monitor}));
    run.error = std::max(relative_standard_error(learned),
                         relative_gain_size(learned.standard_error, learned, statistics, objective));
    run.is_supported = is_supported(learned, problem);
  } catch (const NoAnswer&) {
    run.learned.reset();  // a refusal is an outcome of the trial like any other
  }
  return run;
}

std::optional<Dynamics> fit_trial(Problem problem, const Monitor& monitor) {
  problem.simulation.learning_data = true;
  problem.simulation.save_every = step_count(problem.simulation);
  try {
    return dynamics_in(gather_statistics(problem, monitor));
  } catch (const NoAnswer&) {
    return std::nullopt;
  }
}

bool is_supported(const Learned& learned, const Problem& problem) {
  return !has_coarse_step(learned, problem) &&
         std::ranges::none_of(learned.warning_codes, [](const std::string& code) {
           return code == "uncertain_gain" || code == "stability_not_shown" || code == "fragile_fit" ||
                  code == "noise_undetermined";
         });
}

bool has_coarse_step(const Learned& learned, const Problem& problem) {
  return is_open(problem, Tunable::dt) &&
         std::ranges::any_of(learned.warning_codes,
                             [](const std::string& code) { return code.starts_with("coarse_for_"); });
}

double relative_standard_error(const Learned& learned) {
  const auto ratio = [](const Matrix& error, double size) { return size > 0 ? error.norm() / size : 0; };
  return std::max(
      ratio(learned.standard_error.K, learned.K.norm()),
      ratio(learned.standard_error.Ks, std::max(learned.K.norm(), (learned.K + learned.Ks).norm())));
}

bool outgrows(Problem problem, const Monitor& monitor) {
  constexpr double kMostGrowth = 100;
  problem.simulation.learning_data = false;
  problem.simulation.save_every = std::max<std::int64_t>(1, step_count(problem.simulation) / 64);
  try {
    const Statistics statistics = gather_statistics(problem, monitor);
    const Matrix second = sample_moments(statistics.frame, statistics.sums).second;
    const Index d = statistics.frame.reference.rows();
    const Matrix squares = second(Eigen::seqN(0, statistics.experiment.states, d + 1), Eigen::indexing::all);
    const Vector early = squares.leftCols(squares.cols() / 2 + 1).rowwise().maxCoeff();
    return (squares.rowwise().maxCoeff() - kMostGrowth * early).maxCoeff() > 0;
  } catch (const Diverged&) {
    return true;
  }
}

Problem shortened(Problem problem, std::int64_t fewest_steps, const Monitor& monitor) {
  while (step_count(problem.simulation) >= 2 * fewest_steps && outgrows(problem, monitor)) {
    const double half = problem.simulation.duration / 2;
    fill(problem, Tunable::duration, half);
    problem.simulation.duration = half;
  }
  return problem;
}

}  // namespace mflq
