#include "algorithms/experiment/exploration_trial.h"

#include <fmt/format.h>

#include <cmath>

#include "algorithms/experiment/exploration_search.h"
#include "algorithms/experiment/first_exploration.h"
#include "engine/stepping/open_settings.h"
#include "engine/stepping/process.h"
#include "engine/support/lists.h"
#include "engine/support/rounding.h"

namespace mflq {
namespace {

/// The problem with so many paths, in populations small enough for a trial.
Problem with_paths(Problem problem, std::int64_t paths) {
  problem.population.agents = std::min(problem.population.agents, kMostPathsTriedAtOnce);
  const bool interacts = exploration_experiment(problem).coupling.interacts();
  problem.simulation.paths = round_up(paths, interacts ? exploration_outline(problem).bundle() : 2);
  return problem;
}

}  // namespace

bool leaves_exploration_open(const Problem& problem) {
  // Without a probe no K0 would help. The trial's instrumental estimator also limits the number of variables.
  return problem.exploration.automatic && problem.exploration.K0.isZero(0) &&
         problem.exploration.sinusoids > 0 && problem.exploration.amplitude > 0 &&
         regressors_of(exploration_outline(problem)).start(Part::one) <= kernels::kMostLearningVariables;
}

Problem with_needed_probe(Problem problem) {
  if (exploration_experiment(problem).coupling.conflates_inputs &&
      is_open(problem, Tunable::individual_amplitude))
    fill_individual_probe(problem);
  return problem;
}

// A large run is first tried on 100 paths. If its gains are unsupported only because those are few, it is
// tried on eight times as many, and so on up to the number asked for.
TrialRun try_exploration(const Problem& problem, const Monitor& monitor) {
  constexpr std::int64_t kMore = 8;
  constexpr double kHopefulError = 0.2;  // twice what the verdict allows, since a forecast is rough
  const std::int64_t asked = problem.simulation.paths;
  std::int64_t paths = std::max(Simulation().paths, asked <= kMostPathsTriedAtOnce ? asked : 0);
  for (;; paths = std::min(kMore * paths, asked)) {
    const Problem trial = with_paths(problem, paths);
    TrialRun run = run_trial(trial, monitor);
    if (run.is_supported || trial.simulation.paths >= asked) return run;
    const double forecast = run.error * std::sqrt(static_cast<double>(paths) / static_cast<double>(asked));
    if (run.learned ? forecast > kHopefulError || has_coarse_step(*run.learned, problem)
                    : !run.dynamics || outgrows(trial, monitor))
      return run;
  }
}

// The least change comes first.
Problem choose_exploration(const Problem& problem, bool had_gains, const Monitor& monitor) {
  if (const std::optional<Problem> first = had_gains ? std::nullopt : first_exploration(problem, monitor)) {
    Problem chosen = with_exploration_of(*first, problem);
    if (try_exploration(chosen, monitor).is_supported) return chosen;
  }
  Problem trial = with_paths(problem, Simulation().paths);
  if (exploration_experiment(trial).coupling.interacts() && !trial.exploration.individual_amplitude)
    fill_individual_probe(trial);
  return with_exploration_of(search_exploration(trial, monitor), problem);
}

Problem with_exploration_of(const Problem& chosen, Problem problem) {
  if (problem.exploration.automatic && problem.exploration.K0.isZero(0) &&
      chosen.exploration.K0.rows() == problem.exploration.K0.rows() &&
      chosen.exploration.K0.cols() == problem.exploration.K0.cols())
    problem.exploration.K0 = chosen.exploration.K0;
  for (const Tunable setting : kTunables) {
    if (const std::optional<double> value = value_of(chosen, setting)) fill(problem, setting, *value);
  }
  return problem;
}

std::optional<std::string> exploration_note(const Problem& given, const Problem& chosen) {
  std::vector<std::string> keys;
  if (chosen.exploration.K0 != given.exploration.K0)
    keys.push_back("exploration.K0 = " + matrix_text(chosen.exploration.K0, "{}"));
  const auto differs = [&](Tunable setting) { return value_of(chosen, setting) != value_of(given, setting); };
  if (keys.empty() && std::ranges::none_of(kTunables, differs)) return std::nullopt;
  const bool has_own_probes = chosen.exploration.individual_amplitude > 0;
  for (const Tunable setting : kTunables) {
    // The defaults of these two depend on the other keys, so they are named even if they did not change.
    const bool depends = has_own_probes && is_open(given, setting) &&
                         (setting == Tunable::individual_amplitude ||
                          (setting == Tunable::max_frequency && given.system.time == Time::continuous));
    if (differs(setting) || depends)
      keys.push_back(fmt::format("{} = {}", key_of(setting), value_of(chosen, setting).value_or(0)));
  }
  return fmt::format("The default exploration gives no supported gains here, so mflq chose {}.",
                     join(keys, ", "));
}

std::optional<std::string> paths_note(const Learned& learned) {
  constexpr double kImprecise = 0.018;
  constexpr double kPrecise = 0.01;
  const double error = relative_standard_error(learned);
  if (!(error > kImprecise)) return std::nullopt;
  const double needed = static_cast<double>(learned.paths) * std::pow(error / kPrecise, 2);
  const double unit = std::pow(10, std::floor(std::log10(needed)) - 1);
  return fmt::format(
      "The standard error is {:.1f}% of the gains. About {:.0f} paths (simulation.paths) with the same "
      "exploration would bring it to "
      "1%.",
      100 * error, unit * std::ceil(needed / unit));
}

}  // namespace mflq
