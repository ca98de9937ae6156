#include "algorithms/experiment/exploration_search.h"

#include <algorithm>
#include <cmath>

#include "algorithms/experiment/exploration_design.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/open_settings.h"
#include "engine/support/rounding.h"

namespace mflq {
namespace {

constexpr double kWantedError = 0.015;  // a relative standard error; 5% is then more than three of them
constexpr double kMostLengthening = 16;

/// Dynamics fitted to many paths that are too short to blow up. The paths serve for nothing else, so even
/// settings that were given may change.
std::optional<Dynamics> short_look(Problem problem, const Monitor& monitor) {
  constexpr int kTimeScales = 8;
  constexpr std::int64_t kFewestSteps = 4;
  constexpr std::int64_t kMostSteps = 3000;
  constexpr std::int64_t kPathSteps = 200'000;
  constexpr std::int64_t kMostPaths = 2000;
  Simulation& simulation = problem.simulation;
  simulation.sampling = Sampling::independent;
  problem.exploration.frequencies = {};
  const bool discrete = problem.system.time == Time::discrete;
  for (int scale = 0; scale < kTimeScales; ++scale) {
    problem = shortened(problem, kFewestSteps, monitor);
    if (discrete || step_count(simulation) >= 4 * kFewestSteps) break;
    simulation.dt /= 100;
  }
  simulation.duration = std::min(simulation.duration, simulation.dt * kMostSteps);
  reopen_settings(problem);
  suit_short_paths(problem);
  const std::int64_t paths = std::min(kMostPaths, kPathSteps / step_count(simulation));
  simulation.paths *= divide_up(paths, simulation.paths);
  return fit_trial(problem, monitor);
}

Problem with_probe_times(double factor, Problem problem) {
  fill(problem, Tunable::amplitude, to_four_digits(factor * problem.exploration.amplitude));
  if (const double own = problem.exploration.individual_amplitude.value_or(0); own > 0)
    fill(problem, Tunable::individual_amplitude, to_four_digits(factor * own));
  return problem;
}

Problem lengthened(double factor, Problem problem) {
  const double steps = std::round(factor * static_cast<double>(step_count(problem.simulation)));
  fill(problem, Tunable::duration, to_four_digits(steps * problem.simulation.dt));
  return problem;
}

/// An exploration and what a trial run of it gave.
struct Candidate {
  Problem problem;
  bool is_steady = false;  ///< its paths do not grow
  TrialRun run = {};

  [[nodiscard]] bool can_lengthen() const { return is_steady && is_open(problem, Tunable::duration); }
  /// The error at the greatest length. In a steady loop, errors fall with the root of the duration.
  [[nodiscard]] double promise() const {
    if (run.learned && has_coarse_step(*run.learned, problem)) return std::numeric_limits<double>::infinity();
    return run.error / (can_lengthen() ? std::sqrt(kMostLengthening) : 1);
  }
  /// Whether a modest lengthening is all that it still needs.
  [[nodiscard]] bool is_good() const {
    return run.is_supported && run.error <= kWantedError * (can_lengthen() ? 2 : 1);
  }
};

/// A design, with its paths shortened if they grow although the fitted dynamics said that they would not.
Candidate held_in_range(Problem problem, const Monitor& monitor) {
  constexpr std::int64_t kFewestSteps = 8;
  if (!outgrows(lengthened(2, problem), monitor)) return {problem, true};
  const double duration = shortened(problem, kFewestSteps, monitor).simulation.duration;
  fill(problem, Tunable::duration,
       problem.system.time == Time::discrete ? std::round(duration) : to_four_digits(duration));
  suit_short_paths(problem);
  return {problem, false};
}

/// Runs the candidate, and makes it the best if it wins clearly. Otherwise chance would pick among equals,
/// and pick the one whose error bars happen to be too small.
bool beats(Candidate& best, Candidate& candidate, const Monitor& monitor) {
  constexpr double kClearlyLess = 0.8;
  candidate.run = run_trial(candidate.problem, monitor);
  if (!(candidate.promise() < kClearlyLess * best.promise())) return false;
  best = candidate;
  return true;
}

/// Each design starts from the data of the last, which are usually better than those before. If none gives
/// gains, the last is returned.
Candidate best_design(const Problem& start, const Monitor& monitor) {
  constexpr int kMostDesigns = 6;
  Candidate best{start};
  Candidate latest{start};
  std::optional<Dynamics> fitted = short_look(start, monitor);
  for (int design = 0; fitted && design < kMostDesigns; ++design) {
    const bool had_gains = best.run.learned.has_value();
    // Without gains so far, every second design has a probe ten times as strong.
    const double strength = had_gains ? best.problem.exploration.amplitude / start.exploration.amplitude
                                      : std::pow(10, design >> 1);
    Problem next = with_probe_times(strength, start);
    next.exploration.K0 = latest.problem.exploration.K0;
    latest = held_in_range(designed_for(*fitted, next, monitor), monitor);
    const bool has_won = beats(best, latest, monitor);
    if (best.is_good() || (had_gains && !has_won && (best.run.is_supported || design > 2))) break;
    std::optional<Dynamics> seen = latest.is_steady ? latest.run.dynamics : std::nullopt;
    if (!seen) seen = short_look(latest.problem, monitor);
    if (seen) fitted = std::move(seen);
  }
  return best.run.learned ? best : latest;
}

/// Multiplies the probe by the factor for as long as that helps, and returns whether it did.
bool scale_probe(Candidate& best, double factor, const Monitor& monitor) {
  constexpr int kMostTimes = 4;
  int times = 0;
  for (; times < kMostTimes && !best.is_good(); ++times) {
    Candidate scaled{with_probe_times(factor, best.problem), best.is_steady};
    if (!beats(best, scaled, monitor)) break;
  }
  return times > 0;
}

Problem with_enough_steps(const Candidate& best, const Monitor& monitor) {
  const double wanted = std::exp2(std::ceil(2 * std::log2(best.run.error / kWantedError)));
  const double most = best.run.is_supported ? std::min(wanted, kMostLengthening) : kMostLengthening;
  for (int factor = static_cast<int>(most); best.can_lengthen() && factor > 1; factor /= 2) {
    if (Problem longer = lengthened(factor, best.problem); !outgrows(longer, monitor)) return longer;
  }
  return best.problem;
}

}  // namespace

Problem search_exploration(const Problem& problem, const Monitor& monitor) {
  Candidate best = best_design(problem, monitor);
  // A stronger probe helps against constant noise, and a weaker one against noise that grows with the input.
  if (best.run.learned && is_open(problem, Tunable::amplitude) && !scale_probe(best, 10, monitor))
    scale_probe(best, 0.1, monitor);
  return with_enough_steps(best, monitor);
}

}  // namespace mflq
