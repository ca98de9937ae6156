#include "algorithms/learning/filter_search.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "algorithms/filter/first_guess.h"
#include "algorithms/learning/delay_search.h"
#include "engine/random/path_stream.h"

namespace mflq {
namespace {

constexpr Index kMostChannels = 4;
constexpr int kMostDelayChanges = 2;
// A channel is kept if it lowers the misfit by this much for each of its parameters. Chance alone lowers it
// by about 2 for each, and one channel too many costs only time.
constexpr double kGainPerParameter = 3;
// A missing input may be this many times its spread away from the last known value.
constexpr double kUnknownInput = 3;

/// How many steps the search fits: a fifth of the log, or more if few states make each step cheap.
std::int64_t steps_for_searching(const ScaledRecording& recording) {
  const Index n = recording.states();
  return std::max<std::int64_t>(recording.transitions() / 5, 800'000 / (n * n * n + 30));
}

class FilterSearch {
 public:
  FilterSearch(const SurveyedRecording& logged, bool offset, std::int64_t delay, const StageMonitors& stages)
      : logged_(logged),
        stages_(stages),
        quiet_(stages("filtering", 0).quiet()),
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

  [[nodiscard]] Index channels() const { return std::ssize(best_.model.channels); }
  [[nodiscard]] Structure structure() const {
    return {Estimator::filter, delay_, {best_.model, setting_, plan_.least_sensor}};
  }

  /// Tries one more channel, and returns whether it was kept. The first is kept even if it fits no better.
  bool add_channel() {
    SensorModel more = best_.model;
    // The misfit's gradient is zero at G = 0, so a new channel starts at random, about as large as the noise.
    Vector process = more.additive;
    for (const Matrix& G : more.channels) process += 0.1 * G.rowwise().squaredNorm();
    PathStream random(0, Purpose::probe, Draw::signs, std::ssize(more.channels));
    Matrix& G = more.channels.emplace_back(more.F.rows(), more.F.cols());
    for (double& entry : G.reshaped()) entry = 2 * random.uniform() - 1;
    G = scale_rows((process / static_cast<double>(G.cols())).cwiseSqrt(), G);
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

  /// Moves to the delay that fits best, and returns whether that is a change.
  bool change_delay() {
    const auto [chosen, input_matrix] =
        find_delay_by_filter(all_, delay_, best_.model, setting_,
                             stages_("finding the delay", static_cast<double>(all_.covered())));
    if (chosen == delay_) return false;
    SensorModel moved = best_.model;
    moved.F.middleCols(all_.states(), all_.inputs()) = input_matrix;
    delay_ = chosen;
    all_ = ScaledRecording(with_delay(logged_, delay_, quiet_), all_.has_offset());
    some_ = all_.thinned(steps_for_searching(all_));
    // The channels were fitted under the wrong delay, so replace them with additive noise of the same size.
    for (const Matrix& G : std::exchange(moved.channels, {})) moved.additive += G.rowwise().squaredNorm();
    refine(moved);
    return true;
  }

 private:
  void refine(const SensorModel& start) {
    best_.model = start;
    // The effect of a missing input is taken from B, so it is fitted a second time with the better B.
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

Structure search_filter_structure(const SurveyedRecording& logged, const Learning& learning,
                                  bool with_channels, const StageMonitors& stages) {
  const Recording& recording = logged.recording;
  if (!recording.has_paper_dynamics()) {
    throw InputError(
        "The filter estimator takes independent agents in continuous time, and this log was imported with "
        "--interacting or --discrete. Use the instrumental estimator, whose verdict says whether sensor "
        "noise matters.",
        "learning.estimator");
  }
  if (!filter_can_take(recording.states, recording.inputs)) {
    throw InputError(
        fmt::format("The filter estimator is limited to {} states, and to {} states plus inputs; this log "
                    "has {} + {}. Use the instrumental estimator, or fewer columns.",
                    kernels::kMostFilterStates, kMostFilterVariables, recording.states, recording.inputs),
        "learning.estimator");
  }
  FilterSearch search(logged, learning.offset, learning.delay.value_or(0), stages);
  const bool seeks_delay = !learning.delay && logged.held;
  // Channels are slow to fit, so the delay is first sought without them, and then checked with one.
  if (seeks_delay) search.change_delay();
  if (!with_channels) return search.structure();
  for (int attempt = 0;; ++attempt) {
    search.add_channel();
    if (!seeks_delay || attempt == kMostDelayChanges || !search.change_delay()) break;
  }
  while (search.channels() < kMostChannels && search.add_channel()) {
  }
  return search.structure();
}

}  // namespace mflq
