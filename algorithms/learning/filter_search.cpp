#include "algorithms/learning/filter_search.h"

#include <fmt/format.h>
#include <algorithm>
#include <cmath>
#include <utility>

#include "algorithms/delay/delay_profile.h"
#include "algorithms/delay/feedback_delay.h"
#include "algorithms/filter/first_guess.h"
#include "engine/random/path_stream.h"

namespace mflq {
namespace {

constexpr Index kMostChannels = 4;
constexpr int kMostDelayRounds = 4;
// A channel is kept if it lowers the misfit by this much for each of its parameters. Chance alone lowers it
// by about 2 for each, and one channel too many costs only time.
constexpr double kGainPerParameter = 3;
// A missing input may be this many times its spread away from the last known value.
constexpr double kUnknownInput = 3;

void require_filterable(const SurveyedRecording& logged) {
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
}

/// The steps that the search fits: a fifth of the log, or more if few states make each step cheap.
ScaledRecording part_for_searching(const SurveyedRecording& source, bool offset) {
  const Index n = source.recording.states;
  return ScaledRecording(source, offset)
      .thinned(std::max<std::int64_t>(source.survey.transitions / 5, 800'000 / (n * n * n + 30)));
}

/// The drift [A B b] in the scaled units of another view of the same log.
Matrix in_units_of(const ScaledRecording& to, const ScaledRecording& from, const Matrix& F) {
  const Vector ratio = from.scale().cwiseQuotient(to.scale()).head(F.rows());
  return scale_rows(ratio, F * Matrix(from.to_scaled() * inverse(to.to_scaled())));
}

}  // namespace

FilterSearch::FilterSearch(const SurveyedRecording& logged, const LearningTask& task, const InputDelay& delay)
    : logged_(logged),
      task_(task),
      quiet_(task.stages("filtering", 0).quiet()),
      some_(logged, task.learning.offset) {
  require_filterable(logged);
  start_at(delay);
}

void FilterSearch::start_at(const InputDelay& delay) {
  align(delay);
  const FirstGuess guess = first_guess(some_, quiet_);
  plan_ = {guess.least_sensor, kRoughTolerance, kMostRoughRounds};
  refine(guess.model);
  if (!std::isfinite(best_.misfit))
    throw InsufficientData(
        "The filter broke down on these data: no linear model comes near them. Check the columns and the "
        "time.");
}

bool FilterSearch::add_channel() {
  // A fit that does not settle is chasing something other than noise, and more channels would only prolong
  // that.
  if (std::ssize(best_.model.channels) == kMostChannels ||
      (!best_.model.channels.empty() && !best_.is_settled))
    return false;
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
  ScoredModel trial = score_model(
      more, some_, setting_, {plan_.least_sensor, std::max(kRoughTolerance, needed / 20), kMostRoughRounds},
      task_.stages);
  if (!(trial.misfit < best_.misfit - needed)) return false;
  best_ = std::move(trial);
  return true;
}

DelayEstimate FilterSearch::estimate_from_here(const DelayCandidates& candidates) const {
  const Index shift = std::llround(delay_.samples);
  const ScaledRecording whole(with_delay(logged_, shift, quiet_), task_.learning.offset);
  SensorModel model = best_.model;
  model.F = in_units_of(whole, some_, model.F);
  const double imitated = feedback_delay(whole, model, setting_, shift, quiet_);
  const FilterSetting setting{setting_.unknown_input, candidates.inputs(shift, shift)};
  model.F = delayed_drift(model.F, delay_.samples, setting.past);
  const Monitor monitor = task_.stages("finding the delay", static_cast<double>(whole.covered()));
  DelayEstimate estimate =
      estimate_delay(filter_misfit(whole, model, setting, monitor), whole, candidates, imitated);
  estimate.drift = in_units_of(some_, whole, estimate.drift);
  return estimate;
}

DelayEstimate FilterSearch::settle_delay(const DelayCandidates& candidates) {
  // After a smaller move than this, in samples, the noise that was fitted still holds.
  constexpr double kSmallMove = 0.05;
  for (int round = 1;; ++round) {
    DelayEstimate estimate = estimate_from_here(candidates);
    // A filter without the delay takes its effect for noise, which then hides it. So a hint is followed once.
    if (round == 1 && delay_.samples == 0 && estimate.hint > 0) {
      start_at({std::round(estimate.hint)});
      continue;
    }
    const double move = std::abs(estimate.delay.samples - delay_.samples);
    if (move == 0) {
      delay_ = estimate.delay;
      return estimate;
    }
    const ScaledRecording before = some_;
    align(estimate.delay);
    SensorModel moved = best_.model;
    moved.F = in_units_of(some_, before, estimate.drift);
    // Channels that were fitted under a wrong delay are replaced by additive noise of the same size.
    if (move > 1) {
      for (const Matrix& G : std::exchange(moved.channels, {})) moved.additive += G.rowwise().squaredNorm();
    }
    refine(moved);
    if (move < std::max(kSmallMove, estimate.delay.error) || round == kMostDelayRounds) return estimate;
  }
}

TrackedFit FilterSearch::tracked() const {
  return {some_, best_.model.F, filter_tracker(best_.model, some_, setting_), {}};
}

void FilterSearch::align(const InputDelay& delay) {
  delay_ = delay;
  some_ = part_for_searching(aligned(logged_, delay, task_.learning, quiet_), task_.learning.offset);
}

void FilterSearch::refine(const SensorModel& start) {
  best_.model = start;
  // The effect of a missing input is taken from B, so it is fitted a second time with the better B.
  const bool lacks_inputs =
      (logged_.survey.present.tail(some_.inputs()).array() < static_cast<double>(some_.transitions())).any();
  for (int pass = 0; pass < (lacks_inputs ? 2 : 1); ++pass) {
    setting_.unknown_input = kUnknownInput * best_.model.F.middleCols(some_.states(), some_.inputs());
    best_ = score_model(best_.model, some_, setting_, plan_, task_.stages);
  }
}

}  // namespace mflq
