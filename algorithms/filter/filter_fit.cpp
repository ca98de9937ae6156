#include "algorithms/filter/filter_fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "algorithms/filter/first_guess.h"
#include "algorithms/recording/delay_search.h"
#include "engine/random/path_stream.h"

namespace mflq {
namespace {

// From any delay, an excerpt must reach the inputs of every other.
static_assert(std::min(Excerpt::kBefore, Excerpt::kAfter) > kLongestSoughtDelay + 1);

constexpr int kMostDelayChanges = 2;
// In units of the misfit, where 1 is one standard error in one parameter.
constexpr double kRoughTolerance = 1;
constexpr double kFinalTolerance = 0.05;
constexpr int kMostRoughRounds = 25;
constexpr int kMostFinalRounds = 40;
// A channel stays if it gains this for each of its parameters; chance gains about 2. One too many costs only
// time.
constexpr double kGainPerParameter = 3;
// A missing input may be this many times its spread away from the last known value.
constexpr double kUnknownInput = 3;

/// The steps that a model's shape is chosen on: all of a small problem's, and a fifth of a large one's.
std::int64_t steps_for_searching(const ScaledRecording& recording) {
  const Index n = recording.states();
  return std::max<std::int64_t>(recording.transitions() / 5, 800'000 / (n * n * n + 30));
}

class FilterSearch {
 public:
  FilterSearch(const SurveyedRecording& logged, bool offset, std::int64_t delay, const StageMonitors& stages)
      : logged_(logged),
        stages_(stages),
        quiet_{{}, stages("filtering", 0).interrupted},
        delay_(delay),
        all_(with_delay(logged, delay, quiet_), offset),
        some_(all_.thinned(steps_for_searching(all_))) {
    const FirstGuess guess = first_guess(some_, quiet_);
    plan_ = {guess.least_sensor, kRoughTolerance, kMostRoughRounds};
    refine(guess.model);
    if (!std::isfinite(best_.misfit))
      throw InsufficientData(
          "The filter broke down on these data: no linear model comes near them. Check the columns and the "
          "time.");
  }

  [[nodiscard]] const SensorModel& model() const { return best_.model; }

  /// Keeps one more channel, if it is the first or the data show it.
  bool add_channel() {
    SensorModel more = best_.model;
    // A channel of zero has no slope, so it starts as an arbitrary share of the noise that there is.
    Vector process = more.additive;
    for (const Matrix& G : more.channels) process += 0.1 * G.rowwise().squaredNorm();
    PathStream random(0, Purpose::probe, Draw::signs, std::ssize(more.channels));
    Matrix& G = more.channels.emplace_back(more.F.rows(), more.F.cols());
    for (double& entry : G.reshaped()) entry = 2 * random.uniform() - 1;
    G = (process / static_cast<double>(G.cols())).cwiseSqrt().asDiagonal() * G;
    const double needed = more.channels.size() == 1 ? -std::numeric_limits<double>::infinity()
                                                    : kGainPerParameter * static_cast<double>(G.size());
    // Most of what a channel can gain comes in the first rounds.
    ScoredModel trial =
        score_model(more, some_, setting_,
                    {plan_.least_sensor, std::max(kRoughTolerance, needed / 50), kMostRoughRounds}, stages_);
    if (!(trial.misfit < best_.misfit - needed)) return false;
    best_ = std::move(trial);
    return true;
  }

  /// Moves to the delay that fits best, if that is another.
  bool change_delay() {
    const Index n = all_.states();
    const Index m = all_.inputs();
    const Index longest = longest_delay(all_);
    FilterSetting setting = setting_;
    for (Index delay = -1; delay <= longest; ++delay) {
      if (delay != delay_) setting.other_delays.push_back(delay - delay_);
    }
    // The innovations are linear in the inputs' columns, so one slope gives the misfit of every choice among
    // them.
    SensorModel wide = best_.model;
    wide.F = side_by_side(wide.F, Matrix::Zero(n, m * std::ssize(setting.other_delays)));
    std::vector<Index> drift(wide.F.size());
    std::iota(drift.begin(), drift.end(), 0);
    const MisfitSlope slope = misfit_slope(wide, drift, all_, setting,
                                           stages_("finding the delay", static_cast<double>(all_.covered())));
    const auto step_to = [&](const std::vector<Index>& delays) {
      std::vector<Index> free(drift.begin(), drift.begin() + n * n);
      const auto release = [&](Index column, Index count) {
        free.insert(free.end(), drift.begin() + n * column, drift.begin() + n * (column + count));
      };
      if (all_.has_offset()) release(n + m, 1);
      for (const Index delay : delays) release(input_column(delay), m);
      Vector step = Vector::Zero(wide.F.size());
      step.segment(n * n, n * m) = -wide.F.middleCols(n, m).reshaped();
      const Vector pull = slope.score() + slope.information * step;
      step(free) -= solve_damped(slope.information(free, free), pull(free), 1e-10);
      return step;
    };
    const Index chosen = choose_delay(longest, n * m, [&](const std::vector<Index>& delays) {
      const Vector step = step_to(delays);
      return step.dot(2 * slope.score() + slope.information * step);
    });
    if (chosen == delay_) return false;
    SensorModel moved = best_.model;
    wide.F.reshaped() += step_to({chosen});
    moved.F.middleCols(n, m) = wide.F.middleCols(input_column(chosen), m);
    delay_ = chosen;
    all_ = ScaledRecording(with_delay(logged_, delay_, quiet_), all_.has_offset());
    some_ = all_.thinned(steps_for_searching(all_));
    // The noise follows the input too, and what was fitted to the wrong one is a poor start.
    for (const Matrix& G : std::exchange(moved.channels, {})) moved.additive += G.rowwise().squaredNorm();
    refine(moved);
    return true;
  }

  FilterFit finish() {
    const ScoredModel scored = score_model(best_.model, all_, setting_,
                                           {plan_.least_sensor, kFinalTolerance, kMostFinalRounds}, stages_);
    const auto fit_start = [model = scored.model, all = all_, setting = setting_, plan = plan_,
                            stages = stages_](std::int64_t end) {
      const ScoredModel start =
          score_model(model, all.part(0, end), setting,
                      {plan.least_sensor, kRoughTolerance, kMostRoughRounds, true}, stages);
      return scaled_eigenvalues(start.slope.information)(0) > 1e-11 &&
                     start.slope.information.diagonal().minCoeff() > 0
                 ? std::optional(start.model.F)
                 : std::nullopt;
    };
    return {{all_, delay_, scored.model.F, filter_tracker(scored.model, all_, setting_), fit_start,
             (scored.model.sensor - plan_.least_sensor).maxCoeff() <= 0},
            scored};
  }

 private:
  [[nodiscard]] Index input_column(Index delay) const {
    const Index own = all_.states() + all_.inputs() + 1;
    return delay == delay_ ? all_.states() : own + all_.inputs() * (delay + (delay < delay_ ? 1 : 0));
  }

  void refine(const SensorModel& start) {
    best_.model = start;
    // The second pass has a better idea of what a missing input does.
    const bool lacks_inputs =
        (all_.source().survey.present.tail(all_.inputs()).array() < static_cast<double>(all_.transitions()))
            .any();
    for (int pass = 0; pass < (lacks_inputs ? 2 : 1); ++pass) {
      setting_.unknown_input = kUnknownInput * best_.model.F.middleCols(all_.states(), all_.inputs());
      best_ = score_model(best_.model, some_, setting_, plan_, stages_);
    }
  }

  const SurveyedRecording& logged_;
  const StageMonitors& stages_;
  Monitor quiet_;
  std::int64_t delay_;
  ScaledRecording all_;
  ScaledRecording some_;
  FilterSetting setting_;
  ScoringPlan plan_{};
  ScoredModel best_;
};

}  // namespace

FilterFit fit_filter(const SurveyedRecording& logged, const FilterChoices& choices,
                     const StageMonitors& stages) {
  FilterSearch search(logged, choices.offset, choices.delay.value_or(0), stages);
  const bool seeks_delay = !choices.delay && logged.held;
  // A channel is dear to fit, so a cheap model goes first; the delay is settled under the better weights.
  if (seeks_delay) search.change_delay();
  for (int attempt = 0; choices.most_channels > 0; ++attempt) {
    search.add_channel();
    if (!seeks_delay || attempt == kMostDelayChanges || !search.change_delay()) break;
  }
  while (std::ssize(search.model().channels) < choices.most_channels && search.add_channel()) {
  }
  return search.finish();
}

}  // namespace mflq
