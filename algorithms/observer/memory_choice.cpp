#include "algorithms/observer/memory_choice.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "algorithms/observer/far_past.h"
#include "engine/support/linear_algebra.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

constexpr std::array kMemoryPoles{0.0,  0.3,   0.5,  0.65, 0.77,  0.85, 0.9,
                                  0.94, 0.965, 0.98, 0.99, 0.995, 0.998};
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
// A memory that strains the runs is hard to judge, so it must be clearly the best.
constexpr double kStrainPenalty = 8;

double log_determinant(const Matrix& of_outputs) {
  const Vector scale = unit_diagonal_scale(of_outputs);
  return scaled_eigenvalues(of_outputs).cwiseMax(1e-3).array().log().sum() - 2 * scale.array().log().sum();
}

/// Projecting out the starts of many runs would cost more than any coefficient, and bias the choice. If the
/// second half of each run is probed like the first, the first can simply fill the memory.
std::int64_t warm_up_for_search(const RunSurvey& runs) {
  return runs.samples > 4 * runs.typical_run && runs.is_probed_throughout ? (runs.typical_run - 1) / 2 : 0;
}

}  // namespace

MemorySearch::MemorySearch(std::vector<const Signals*> sets, bool starts_at_rest, const Monitor& monitor)
    : sets_(std::move(sets)), starts_at_rest_(starts_at_rest) {
  for (const Signals* signals : sets_) runs_.push_back(survey_runs(*signals, monitor));
  // Long memories take long to try, and few plants need one.
  const Index most = most_sections(sets_.front()->layout);
  for (const Index stage : {Index{16}, Index{40}, most}) {
    const MemoryChoice choice = search_up_to(std::min(stage, most), monitor);
    has_echoes_ = false;
    for (std::size_t set = 0; set < sets_.size() && !has_echoes_; ++set)
      has_echoes_ =
          !find_echoes(*sets_[set], runs_[set], pilot(set, choice.memory, 0), choice.screens[set], monitor)
               .empty();
    if (stage >= most || (4 * choice.memory.sections <= 3 * stage && !has_echoes_)) break;
  }
}

MemoryChoice MemorySearch::search_up_to(Index sections, const Monitor& monitor) {
  double reach = std::numeric_limits<double>::infinity();
  screens_.clear();
  for (std::size_t set = 0; set < sets_.size(); ++set) {
    reach = std::min(reach, longest_reach(runs_[set]));
    screens_.push_back({is_known_at_rest(set) ? 0 : warm_up_for_search(runs_[set])});
  }
  longest_.clear();
  for (const double pole : kMemoryPoles) {
    const Index within_reach = std::min(sections, static_cast<Index>(reach / reach_of({pole, 1})));
    if (within_reach > 0 || pole == 0) longest_.push_back({pole, within_reach});
  }
  gather(monitor);
  MemoryChoice first = choose(0);
  if (std::ranges::all_of(runs_, [](const RunSurvey& runs) { return runs.filled == 0; })) return first;
  // Which rows a filled value spoils depends on the model, so a first one is needed.
  for (std::size_t set = 0; set < sets_.size(); ++set)
    screens_[set].gap_effect = first.screens[set].gap_effect;
  gather(monitor);
  return choose(0);
}

void MemorySearch::gather(const Monitor& monitor) {
  sums_.assign(longest_.size() * sets_.size(), {});
  in_parallel(std::ssize(sums_), [&](std::int64_t task) {
    const auto [pole, sections] = longest_[task / sets_.size()];
    sums_[task] = projected_sums(*sets_[task % sets_.size()], pole, lengths_up_to(sections),
                                 screens_[task % sets_.size()], monitor);
  });
}

bool MemorySearch::is_known_at_rest(std::size_t set) const {
  return starts_at_rest_ || !sets_[set]->recording.inputs_before.empty();
}

const ProjectedSums& MemorySearch::sums_of(std::size_t set, double pole) const {
  const auto at = std::ranges::find(longest_, pole, &LaguerreMemory::pole) - longest_.begin();
  return sums_[at * sets_.size() + set];
}

MemorySearch::Score MemorySearch::score(std::size_t set, LaguerreMemory memory, double ridge) const {
  const Signals& signals = *sets_[set];
  const ProjectedSums& sums = sums_of(set, memory.pole);
  const double rows = sums.at(0)(0, 0);
  const auto outputs = static_cast<double>(signals.layout.outputs);
  Score best{std::numeric_limits<double>::infinity()};
  for (const bool is_projected : {false, true}) {
    if (is_projected && (is_known_at_rest(set) || screens_[set].warm_up > 0 || memory.sections == 0))
      continue;
    const Index projected = is_projected ? memory.sections : 0;
    const MemoryRegression regression(signals, sums.at(projected), ridge);
    const auto count = [&](Index sections) {
      return static_cast<double>(regression.columns(sections, 0, signals.layout.count()).size());
    };
    const auto starts = static_cast<double>(runs_[set].runs * projected);
    if (rows < kRowsForEachCoefficient * (count(memory.sections + kExtraSections) + starts)) continue;
    const double misfit =
        rows * log_determinant(outputs_noise(regression.fit(memory, rows), signals.layout.outputs)) +
        outputs * kStartPenalty * starts + (strains_runs(memory, runs_[set]) ? kStrainPenalty : 0);
    if (misfit < best.misfit)
      best = {misfit, outputs * count(memory.sections) * few_pieces_factor(memory, runs_[set]), projected};
  }
  return best;
}

MemoryChoice MemorySearch::best_memory(double ridge) const {
  std::vector<std::map<Index, Score>> scores(longest_.size());  // by pole and sections, of all sets together
  in_parallel(std::ssize(longest_), [&](std::int64_t pole) {
    for (const Index sections : lengths_up_to(longest_[pole].sections)) {
      Score& total = scores[pole][sections];
      for (std::size_t set = 0; set < sets_.size(); ++set) {
        const Score one = score(set, {longest_[pole].pole, sections}, ridge);
        total = {total.misfit + one.misfit, total.coefficients + one.coefficients};
      }
    }
  });
  if (std::isinf(scores.front().at(0).misfit)) refuse_as_too_few();
  // The least misfit plus penalty for one pole, and the number of sections that has it.
  const auto best_with = [&](std::size_t pole, double penalty) {
    std::pair<double, Index> best{std::numeric_limits<double>::infinity(), 0};
    for (const auto& [sections, found] : scores[pole])
      best = std::min(best, {found.misfit + penalty * found.coefficients, sections});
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
  return {memory, longer_for_all(memory), best_with(pole, kClearPenalty).second, screens_};
}

LaguerreMemory MemorySearch::longer_for_all(LaguerreMemory memory) const {
  std::vector<LaguerreMemory> of_each;
  of_each.reserve(sets_.size());
  for (std::size_t set = 0; set < sets_.size(); ++set)
    of_each.push_back(longer_than(memory, sets_[set]->layout, runs_[set], sums_of(set, 0).at(0)(0, 0)));
  return std::ranges::min(of_each, {}, &LaguerreMemory::sections);
}

void MemorySearch::refuse_as_too_few() const {
  const SignalLayout& layout = sets_.front()->layout;
  const RunSurvey& runs = runs_.back();
  const char* remedy =
      4 * runs.filled > runs.samples
          ? "Many values are missing, and a step counts only if both of its ends were measured. If a sensor "
            "is slower than the log, keep only the rows in which it was read."
          : "Record more, or use fewer signals.";
  throw InsufficientData(fmt::format(
      "There are too few whole steps to fit a model of {} signals: {:.0f}{}, where it takes at least {:.0f}. "
      "{}",
      layout.count(), sums_of(sets_.size() - 1, 0).at(0)(0, 0),
      sets_.size() > 1 ? " of the population's average" : "",
      kRowsForEachCoefficient * static_cast<double>(regressor_count(layout, kExtraSections)), remedy));
}

Predictor MemorySearch::pilot(std::size_t set, LaguerreMemory memory, double ridge) const {
  const ProjectedSums& sums = sums_of(set, memory.pole);
  return MemoryRegression(*sets_[set], sums.at(score(set, memory, ridge).projected), ridge)
      .fit(memory, sums.at(0)(0, 0));
}

MemoryChoice MemorySearch::choose(double ridge) const {
  MemoryChoice choice = best_memory(ridge);
  for (std::size_t set = 0; set < sets_.size(); ++set) {
    const SignalLayout& layout = sets_[set]->layout;
    const RunSurvey& runs = runs_[set];
    const Predictor first = pilot(set, choice.memory, ridge);
    choice.is_cut_short = choice.is_cut_short || strains_runs(choice.memory, runs);
    RowScreen& screen = choice.screens[set];
    const bool has_many_starts = screen.warm_up > 0;
    const bool is_in_motion = has_many_starts || score(set, choice.memory, ridge).projected > 0;
    screen.starts_at_rest = is_known_at_rest(set) || (!is_in_motion && runs.start_with_held_input);
    if (is_in_motion) {
      // Projecting biases a fit, so the final one leaves the starts out instead. The small biases of many
      // starts add up, and so they get twice the time.
      const Matrix& gram = sums_of(set, choice.memory.pole).at(0);
      const Matrix moments = gram.topLeftCorner(first.theta.cols(), first.theta.cols()) / gram(0, 0);
      const std::int64_t most = (runs.typical_run - 1) / 2;
      const std::int64_t needed = warm_up_of(first, layout, moments, most);
      screen.warm_up = std::min(most, has_many_starts ? 2 * needed : needed);
      choice.is_cut_short = choice.is_cut_short || 3 * needed >= runs.typical_run;
    }
    if (runs.filled > 0 && screen.gap_effect.size() == 0)
      screen.gap_effect = gap_effect_on(first, layout, runs);
  }
  return choice;
}

}  // namespace mflq
