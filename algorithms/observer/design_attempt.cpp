#include "algorithms/observer/design_attempt.h"

#include <algorithm>

#include "algorithms/observer/set_point.h"
#include "algorithms/recording/signal_profile.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

/// Sets the regret and the cost's deviation.
void try_on_draws(DesignAttempt& tried, const DesignData& data) {
  constexpr std::int64_t kFirstDraws = 60;
  // The error of a memory that is cut short falls only slowly with its length. The draws then see about
  // half of it, and a regret goes with its square.
  const double widening = tried.choice.is_cut_short ? 4 : 1;
  std::vector<double> regrets;
  std::vector<double> costs;
  const auto try_draws_up_to = [&](std::int64_t end) {
    const std::int64_t first = std::ssize(regrets);
    regrets.resize(end);
    costs.resize(end);
    in_parallel(end - first, [&](std::int64_t task) {
      data.task.monitor.throw_if_interrupted();
      const std::int64_t draw = first + task;
      const Consequence found = try_loops(
          tried.loops, {tried.fits.front().draws[draw], tried.fits.back().draws[draw]}, data.problem);
      regrets[draw] = widening * found.regret;
      costs[draw] = found.cost;
    });
  };
  // Each draw takes a Riccati equation, and the first few mostly settle the verdict.
  try_draws_up_to(kFirstDraws);
  if (std::ranges::max(regrets) > kMostRegret / 2 && quantile(regrets, 0.75) < kMostRegret)
    try_draws_up_to(std::ssize(tried.fits.front().draws));
  tried.regret = {quantile(regrets, 0.5), quantile(regrets, 0.95)};
  tried.cost_deviation = robust_deviation(costs);
}

/// Throws NoStabilizingSolution if the fitted model has no controller.
DesignAttempt attempt(const DesignData& data, double ridge) {
  DesignAttempt tried{ridge, data.search.choose(ridge), {}, {}, {}};
  for (std::size_t set = 0; set < data.signals.size(); ++set) {
    tried.fits.push_back(
        fit_memory(*data.signals[set], data.search.runs(set), tried.choice, set, ridge, data.task.monitor));
  }
  // A population's two equations are solved on one state, so the two models need the same memory.
  const LaguerreMemory memory =
      std::max(tried.fits.front().chosen.memory, tried.fits.back().chosen.memory,
               [](LaguerreMemory a, LaguerreMemory b) { return a.sections < b.sections; });
  for (MemoryFit& fit : tried.fits) fit.chosen = lengthened(fit.chosen, memory);
  tried.loops = design_loops(tried.chosen(), data.problem);
  try_on_draws(tried, data);
  return tried;
}

}  // namespace

DesignData::DesignData(const SurveyedRecording& log, const DesignTask& asked)
    : source(log),
      task(asked),
      sets(signals_of(log, asked.disturbances, asked.learning.offset, asked.monitor)),
      signals(sets.average ? std::vector<const Signals*>{&sets.own, &*sets.average}
                           : std::vector<const Signals*>{&sets.own}),
      problem(loop_problem(asked, log, sets)),
      search(signals, asked.learning.start_at_rest, asked.monitor) {}

DesignAttempt steadiest_attempt(const DesignData& data) {
  std::optional<DesignAttempt> first;
  std::string failure;
  for (const double ridge : {0.0, 0.003, 0.02}) {
    try {
      DesignAttempt tried = attempt(data, ridge);
      if ((ridge == 0 ? tried.regret.median : tried.regret.bound) < kMostRegret) return tried;
      if (!first) first = std::move(tried);
    } catch (const NoStabilizingSolution& error) {
      failure = error.what();
    }
  }
  if (first) return *first;
  throw InsufficientData(
      "The model that fits these data has no stabilizing controller. Check that the inputs act on the "
      "outputs, and record with a stronger probe. The solver's reason: " +
      failure);
}

}  // namespace mflq
