#include "algorithms/experiment/first_exploration.h"

#include <cmath>

#include "algorithms/experiment/exploration_design.h"
#include "algorithms/experiment/trial_run.h"
#include "engine/stepping/open_settings.h"

namespace mflq {

namespace {

/// Makes the step, the duration and the band `factor` times as fast, as far as they are open.
void speed_up(Problem& problem, double factor) {
  const Simulation& simulation = problem.simulation;
  fill(problem, Tunable::duration, to_four_digits(simulation.duration / factor));
  // If the user fixed the duration, a shorter step means more steps, so allow a million at most.
  fill(problem, Tunable::dt, to_four_digits(std::max(simulation.dt / factor, simulation.duration / 1e6)));
  // The slow band of agents that interact stays.
  if (problem.exploration.max_frequency >= Exploration().max_frequency)
    fill(problem, Tunable::max_frequency, problem.exploration.max_frequency * factor);
}

}  // namespace

std::optional<Problem> first_exploration(const Problem& problem, const Monitor& monitor) {
  constexpr double kMostTurn = 0.25;  // the fastest rate times dt; the verdict warns at 0.3
  constexpr double kFewestTurns = 10;
  constexpr std::int64_t kFewestSteps = 16;
  constexpr std::int64_t kPaths = 64;
  constexpr int kTimeScales = 5;  // how many are tried, each ten times as fast as the last
  Problem trial = problem;
  trial.population.agents = std::min(problem.population.agents, kPaths);
  trial.simulation.paths = kPaths;
  const bool may_refine = problem.system.time == Time::continuous && is_open(problem, Tunable::dt);
  for (int scale = 0; scale < (may_refine ? kTimeScales : 1); ++scale, speed_up(trial, 10)) {
    Problem brief = shortened(trial, kFewestSteps, monitor);
    brief.cost = holding_cost(problem.cost);
    const TrialRun look = run_trial(brief, monitor);
    const std::optional<Learned>& rough = look.learned;
    brief.cost = problem.cost;
    if (rough) {
      Problem whole = trial;
      if (brief.simulation.duration < trial.simulation.duration)
        whole.exploration.K0 = rough->K.unaryExpr(&to_four_digits);
      const double turn =
          spectral_radius(linear_dynamics(rough->A, rough->B).closed_loop(whole.exploration.K0)) *
          whole.simulation.dt;
      if (may_refine && turn > kMostTurn) speed_up(whole, std::exp2(std::ceil(std::log2(turn / kMostTurn))));
      if (run_trial(whole, monitor).learned) return whole;
    }
    const bool keeps_what_was_given =
        is_open(problem, Tunable::duration) || brief.simulation.duration == problem.simulation.duration;
    if (keeps_what_was_given && run_trial(brief, monitor).learned) return brief;
    // At a faster scale, the paths would end before the system has moved.
    if (look.dynamics && spectral_radius(look.dynamics->A()) * trial.simulation.duration < kFewestTurns)
      break;
  }
  return std::nullopt;
}

}  // namespace mflq
