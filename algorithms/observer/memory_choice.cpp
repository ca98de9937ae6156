#include "algorithms/observer/memory_choice.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "algorithms/observer/start_projection.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr std::array kMemoryPoles{0.0,  0.3,   0.5,  0.65, 0.77,  0.85, 0.9,
                                  0.94, 0.965, 0.98, 0.99, 0.995, 0.998};
constexpr Index kMostSections = 10;
constexpr Index kExtraSections = 2;
constexpr Index kMostModelStates = 120;
// Penalties are in units in which a useless coefficient gains 1 on average. They are light, because a memory
// that is too short costs a controller far more than it costs a prediction, and under feedback it biases the
// fit.
constexpr double kPolePenalty = 1.5;
constexpr double kSectionPenalty = 2;
constexpr double kClearPenalty = 6;
// For the same reason, of poles whose scores are within this, the slowest is taken.
constexpr double kPoleSlack = 2;
// A start in motion is cheap to allow for, and biases the fit if it is overlooked.
constexpr double kStartPenalty = 2;
constexpr double kRowsForEachCoefficient = 3;

/// A memory that reaches over much of a run is fitted to few independent pieces of data, and gives unstable
/// controllers.
double longest_reach(const RunSurvey& runs) {
  return std::min(static_cast<double>(runs.typical_run) / 2, static_cast<double>(runs.samples) / 8);
}

/// Of the outputs' noise. A direction with almost none, as one channel of noise leaves, must not decide
/// alone.
double log_determinant(const Matrix& noise, Index outputs) {
  Matrix of_outputs = noise.topLeftCorner(outputs, outputs);
  of_outputs.diagonal() = 1.01 * of_outputs.diagonal().array() + 1e-14;
  const Vector scale = unit_diagonal_scale(of_outputs);
  return scaled_eigenvalues(of_outputs).cwiseMax(1e-3).array().log().sum() - 2 * scale.array().log().sum();
}

}  // namespace

MemorySearch::MemorySearch(std::vector<const Signals*> sets, bool starts_at_rest, const Monitor& monitor)
    : sets_(std::move(sets)), starts_at_rest_(starts_at_rest), screens_(sets_.size()) {
  double reach = std::numeric_limits<double>::infinity();
  for (const Signals* signals : sets_)
    reach = std::min(reach, longest_reach(runs_.emplace_back(survey_runs(*signals, monitor))));
  const Index most =
      std::min(kMostSections, kMostModelStates / sets_.front()->layout.count() - 1 - kExtraSections);
  for (const double pole : kMemoryPoles) {
    const Index sections = std::min(most, static_cast<Index>(reach / reach_of({pole, 1})));
    if (sections > 0 || pole == 0) longest_.push_back({pole, sections});
  }
  gather(monitor);
  if (std::ranges::all_of(runs_, [](const RunSurvey& runs) { return runs.filled == 0; })) return;
  // Which rows a filled value spoils depends on the model, so a first one is needed.
  screens_ = choose(0).screens;
  for (RowScreen& screen : screens_) screen.warm_up = 0;
  gather(monitor);
}

void MemorySearch::gather(const Monitor& monitor) {
  sums_.resize(longest_.size() * sets_.size());
  in_parallel(std::ssize(sums_), [&](std::int64_t task) {
    sums_[task] = projected_sums(*sets_[task % sets_.size()], longest_[task / sets_.size()],
                                 screens_[task % sets_.size()], monitor);
  });
}

MemorySearch::Score MemorySearch::score(std::size_t set, const PoleSums& sums, LaguerreMemory memory,
                                        double ridge) const {
  const Signals& signals = *sets_[set];
  const double rows = sums.front()(0, 0);
  const auto outputs = static_cast<double>(signals.layout.outputs);
  Score best{std::numeric_limits<double>::infinity()};
  for (const bool is_projected : {false, true}) {
    if (is_projected && (starts_at_rest_ || !signals.recording.inputs_before.empty() || memory.sections == 0))
      continue;
    const MemoryRegression regression(signals, sums[is_projected ? memory.sections : 0], ridge);
    const auto count = [&](Index sections) {
      return static_cast<double>(regression.columns(sections, 0, signals.layout.count()).size());
    };
    const auto starts = static_cast<double>(is_projected ? runs_[set].runs * memory.sections : 0);
    if (rows < kRowsForEachCoefficient * (count(memory.sections + kExtraSections) + starts)) continue;
    const double misfit = rows * log_determinant(regression.fit(memory, rows).noise, signals.layout.outputs) +
                          outputs * kStartPenalty * starts;
    if (misfit < best.misfit) best = {misfit, outputs * count(memory.sections), is_projected};
  }
  return best;
}

MemoryChoice MemorySearch::best_memory(double ridge) const {
  std::vector<std::vector<Score>> scores(longest_.size());  // by pole and sections, of all sets together
  in_parallel(std::ssize(longest_), [&](std::int64_t pole) {
    for (Index sections = 0; sections <= longest_[pole].sections; ++sections) {
      Score& total = scores[pole].emplace_back();
      for (std::size_t set = 0; set < sets_.size(); ++set) {
        const Score one =
            score(set, sums_[pole * sets_.size() + set], {longest_[pole].pole, sections}, ridge);
        total = {total.misfit + one.misfit, total.coefficients + one.coefficients};
      }
    }
  });
  if (std::isinf(scores.front().front().misfit)) {
    throw InsufficientData(
        fmt::format("There are too few whole steps to fit a model of {} signals: {:.0f}{}, where it takes at "
                    "least {:.0f}. "
                    "Record more, or use fewer signals.",
                    sets_.front()->layout.count(), sums_[sets_.size() - 1].front()(0, 0),
                    sets_.size() > 1 ? " of the population's average" : "",
                    kRowsForEachCoefficient *
                        static_cast<double>(regressor_count(sets_.front()->layout, kExtraSections))));
  }
  // The least misfit plus penalty for one pole, and the number of sections that has it.
  const auto best_with = [&](std::size_t pole, double penalty) {
    std::pair<double, Index> best{std::numeric_limits<double>::infinity(), 0};
    for (Index sections = 0; sections < std::ssize(scores[pole]); ++sections)
      best = std::min(
          best, {scores[pole][sections].misfit + penalty * scores[pole][sections].coefficients, sections});
    return best;
  };
  std::size_t pole = 0;
  double least = std::numeric_limits<double>::infinity();
  for (std::size_t other = 0; other < scores.size(); ++other) {
    const auto [value, sections] = best_with(other, kPolePenalty);
    least = std::min(least, value);
    if (sections > 0 && value <= least + kPoleSlack) pole = other;
  }
  const LaguerreMemory memory{longest_[pole].pole, best_with(pole, kSectionPenalty).second};
  return {memory, longer_than(memory), best_with(pole, kClearPenalty).second, screens_};
}

/// As long as the data can bear. With only a few more sections, a model shares the chosen one's blind spots:
/// under a weak probe it then supports unstable controllers.
LaguerreMemory MemorySearch::longer_than(LaguerreMemory memory) const {
  const SignalLayout& layout = sets_.front()->layout;
  LaguerreMemory longer{memory.pole, std::min(kMostSections, kMostModelStates / layout.count() - 1)};
  for (std::size_t set = 0; set < sets_.size(); ++set) {
    const auto is_too_long = [&] {
      return reach_of(longer) > 1.5 * longest_reach(runs_[set]) ||
             sums_[set].front()(0, 0) <
                 2 * kRowsForEachCoefficient * static_cast<double>(regressor_count(layout, longer.sections));
    };
    while (longer.sections > 0 && is_too_long()) --longer.sections;
  }
  longer.sections = std::max(longer.sections, memory.sections + kExtraSections);
  return longer;
}

MemoryChoice MemorySearch::choose(double ridge) const {
  MemoryChoice choice = best_memory(ridge);
  const std::size_t pole =
      std::ranges::find(longest_, choice.memory.pole, &LaguerreMemory::pole) - longest_.begin();
  for (std::size_t set = 0; set < sets_.size(); ++set) {
    const PoleSums& sums = sums_[pole * sets_.size() + set];
    const SignalLayout& layout = sets_[set]->layout;
    const bool is_projected = score(set, sums, choice.memory, ridge).is_projected;
    const double rows = sums.front()(0, 0);
    const Predictor pilot =
        MemoryRegression(*sets_[set], sums[is_projected ? choice.memory.sections : 0], ridge)
            .fit(choice.memory, rows);
    choice.screens[set].starts_at_rest = starts_at_rest_ || !sets_[set]->recording.inputs_before.empty() ||
                                         (!is_projected && runs_[set].start_with_held_input);
    // Projecting biases a fit to many short runs, so the final fit leaves their starts out instead.
    const Matrix moments = sums.front().topLeftCorner(pilot.theta.cols(), pilot.theta.cols()) / rows;
    if (is_projected)
      choice.screens[set].warm_up = warm_up_of(pilot, layout, moments, runs_[set].typical_run / 2);
    if (runs_[set].filled > 0 && screens_[set].gap_effect.size() == 0)
      choice.screens[set].gap_effect = gap_effect_on(pilot, layout, runs_[set]);
  }
  return choice;
}

}  // namespace mflq
