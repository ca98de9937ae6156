#include "algorithms/recording/shared_clock.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace mflq {
namespace {

std::vector<double> times_of(const Recording& recording, std::int64_t episode) {
  constexpr Index kSamplesAtOnce = 1 << 16;
  std::vector<double> times;
  for (const std::int64_t length = recording.lengths[episode]; std::ssize(times) < length;) {
    const Matrix samples =
        recording.read(episode, std::ssize(times), std::min(kSamplesAtOnce, length - std::ssize(times)));
    times.insert(times.end(), samples.row(0).begin(), samples.row(0).end());
  }
  return times;
}

/// Adds to the clock those of an episode's times that it lacks. Returns how many ticks the episode spans.
std::int64_t merge_times(std::vector<double>& clock, const std::vector<double>& times, double tolerance) {
  const auto begin = std::ranges::lower_bound(clock, times.front() - tolerance);
  const auto end = std::ranges::upper_bound(clock, times.back() + tolerance);
  std::vector<double> merged;
  auto known = begin;
  for (const double time : times) {
    while (known != end && *known < time - tolerance) merged.push_back(*known++);
    merged.push_back(known != end && *known <= time + tolerance ? *known++ : time);
  }
  merged.insert(merged.end(), known, end);
  if (std::ssize(merged) > end - begin) clock.insert(clock.erase(begin, end), merged.begin(), merged.end());
  return std::ssize(merged);
}

/// Puts each sample on its nearest tick.
std::vector<SharedClock::Run> runs_on(const std::vector<double>& clock, const std::vector<double>& times,
                                      std::int64_t ticks_before) {
  std::vector<SharedClock::Run> runs;
  std::int64_t tick =
      std::max<std::int64_t>(0, std::ranges::lower_bound(clock, times.front()) - clock.begin() - 1);
  for (std::int64_t sample = 0; sample < std::ssize(times) && tick < std::ssize(clock); ++sample, ++tick) {
    while (tick + 1 < std::ssize(clock) && clock[tick + 1] - times[sample] < times[sample] - clock[tick])
      ++tick;
    if (runs.empty() || runs.back().tick + runs.back().count != ticks_before + tick)
      runs.push_back({ticks_before + tick, sample, 0});
    ++runs.back().count;
  }
  return runs;
}

}  // namespace

std::optional<SharedClock> SharedClock::find(const SurveyedRecording& source, const Monitor& monitor) {
  const Recording& recording = source.recording;
  const double tolerance = std::min(0.25 * source.survey.step, 0.45 * source.survey.shortest);
  std::map<std::int64_t, std::vector<std::pair<double, std::int64_t>>> starts;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode)
    starts[recording.populations.empty() ? 0 : recording.populations[episode]].emplace_back(
        recording.read(episode, 0, 1)(0, 0), episode);
  SharedClock clock;
  clock.runs_.resize(recording.lengths.size());
  // Positive if an episode has samples at fewer than 2/3 of the ticks that it spans. The clock is rejected if
  // the total over all episodes is positive; `so_far` gives up early, before a hopeless clock grows large.
  const auto sparseness = [&](std::int64_t spanned, std::int64_t episode) {
    return 2 * spanned - 3 * recording.lengths[episode];
  };
  const std::int64_t samples = source.survey.transitions + std::ssize(recording.lengths);
  std::int64_t so_far = 0;
  std::int64_t in_all = 0;
  for (auto& [population, episodes] : starts) {
    std::ranges::sort(episodes);
    std::vector<double> times;
    for (const auto& [start, episode] : episodes) {
      monitor.throw_if_interrupted();
      so_far += sparseness(merge_times(times, times_of(recording, episode), tolerance), episode);
      if (so_far > samples) return std::nullopt;
    }
    std::vector<std::int64_t>& members = clock.members_.emplace_back();
    for (const auto& [start, episode] : episodes) {
      members.push_back(episode);
      clock.runs_[episode] = runs_on(times, times_of(recording, episode), clock.ticks());
      in_all += sparseness(clock.end_tick(episode) - clock.first_tick(episode), episode);
    }
    clock.times_.insert(clock.times_.end(), times.begin(), times.end());
  }
  return in_all > 0 ? std::nullopt : std::optional(std::move(clock));
}

std::int64_t SharedClock::tick_of(std::int64_t episode, std::int64_t sample) const {
  const Run& run = *(std::ranges::upper_bound(runs_[episode], sample, {}, &Run::sample) - 1);
  return run.tick + sample - run.sample;
}

Matrix SharedClock::read(const Recording& recording, std::int64_t episode, std::int64_t first,
                         Index count) const {
  Matrix z = Matrix::Constant(recording.states + recording.inputs, count, std::nan(""));
  const std::vector<Run>& runs = runs_[episode];
  const auto begin =
      std::ranges::upper_bound(runs, first, {}, [](const Run& run) { return run.tick + run.count; });
  const auto end = std::ranges::lower_bound(runs, first + count, {}, &Run::tick);
  if (begin >= end) return z;
  const auto overlap = [&](const Run& run) {
    const std::int64_t from = std::max(first, run.tick);
    return Run{from, run.sample + from - run.tick, std::min(first + count, run.tick + run.count) - from};
  };
  const std::int64_t first_sample = overlap(*begin).sample;
  const Run last = overlap(*(end - 1));
  const Matrix samples = recording.read(episode, first_sample, last.sample + last.count - first_sample);
  for (auto run = begin; run != end; ++run) {
    const Run part = overlap(*run);
    z.middleCols(part.tick - first, part.count) =
        samples.block(1, part.sample - first_sample, z.rows(), part.count);
  }
  return z;
}

}  // namespace mflq
