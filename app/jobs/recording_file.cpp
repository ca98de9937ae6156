#include "app/jobs/recording_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "algorithms/regression/recorded_statistics.h"
#include "app/jobs/progress.h"
#include "engine/support/time_grid.h"

namespace mflq {
namespace {

constexpr Index kSamplesAtOnce = 1 << 16;

/// Stores the first episodes, padded with NaN to one length and thinned if they are very long.
StoredEpisodes store_episodes(const Recording& recording, std::int64_t count, FileWriter& writer) {
  constexpr Index kMostStoredSamples = 4'000'000;
  const Index longest =
      count > 0 ? *std::max_element(recording.lengths.begin(), recording.lengths.begin() + count) : 1;
  const Index every = std::max<Index>(1, divide_up(longest * count, kMostStoredSamples));
  const Index times = divide_up(longest, every);
  const Index span = std::max<Index>(1, kSamplesAtOnce / every);
  const TrajectoryLayout layout{count, times, recording.states, recording.inputs,
                                std::reduce(recording.lengths.begin(), recording.lengths.end())};
  writer.reserve_trajectories(layout);
  Matrix sample_times(times, count);
  for (std::int64_t episode = 0; episode < count; ++episode) {
    for (Index first = 0; first < times; first += span) {
      Matrix samples =
          Matrix::Constant(1 + recording.states + recording.inputs, std::min(span, times - first),
                           std::numeric_limits<double>::quiet_NaN());
      if (const Index real = std::min(samples.cols(), divide_up(recording.lengths[episode], every) - first);
          real > 0) {
        samples.leftCols(real) =
            thinned_columns(recording.read(episode, first * every, (real - 1) * every + 1), every);
      }
      sample_times.col(episode).segment(first, samples.cols()) = samples.row(0);
      const Matrix x = samples.middleRows(1, recording.states);
      const Matrix u = samples.bottomRows(recording.inputs);
      writer.store(
          {episode, 1, first, samples.cols(), std::span(x.data(), x.size()), std::span(u.data(), u.size())});
    }
  }
  return {sample_times, every};
}

void store_samples(const Recording& recording, const FileWriter& writer, const Monitor& monitor) {
  std::int64_t stored = 0;
  for (std::int64_t episode = 0; episode < std::ssize(recording.lengths); ++episode) {
    for (std::int64_t first = 0; first < recording.lengths[episode]; first += kSamplesAtOnce) {
      monitor.throw_if_interrupted();
      const Matrix samples =
          recording.read(episode, first, std::min(kSamplesAtOnce, recording.lengths[episode] - first));
      writer.store_samples(stored, samples);
      stored += samples.cols();
    }
  }
}

}  // namespace

FileSummary describe_recording(const Recording& recording, const RecordingSurvey& survey,
                               const std::string& time_unit, bool held) {
  FileSummary summary = describe_file("recording", "", recording.names);
  summary.paths = summary.paths_requested = std::ssize(recording.lengths);
  summary.steps = survey.transitions;
  summary.dt = survey.step;
  summary.time_unit = time_unit;
  summary.discrete = recording.discrete;
  if (!recording.populations.empty()) summary.population_count = std::ranges::max(recording.populations) + 1;
  summary.input_hold = held ? "zero" : "linear";
  return summary;
}

Warnings discount_unit_warnings(const FileSummary& data) {
  if (data.time_unit.empty() || data.time_unit == "s" || data.discrete) return {};
  return {{"time_unit", fmt::format("The log's time is in {0}, so cost.discount counts per {0}, and not "
                                    "per second. Import the log with --time-unit {0} to work in seconds.",
                                    data.time_unit)}};
}

StoredEpisodes store_recording(FileWriter& writer, const Recording& recording, std::int64_t save_paths,
                               const Monitor& monitor) {
  StoredEpisodes stored =
      store_episodes(recording, std::min(save_paths, std::ssize(recording.lengths)), writer);
  store_samples(recording, writer, monitor);
  return stored;
}

FileSummary publish_recording(FileWriter& writer, const Recording& recording, const RecordingSurvey& survey,
                              const LogImport& import, const StoredEpisodes& stored, const Options& options,
                              const Report& report) {
  const Statistics statistics =
      summarize_recording(recording, survey, import.format().hold == InputHold::zero, false,
                          stage_monitor(options, "summing", static_cast<double>(survey.transitions)));
  FileSummary summary =
      describe_recording(recording, survey, import.time_unit(), import.format().hold == InputHold::zero);
  summary.saved_paths = stored.sample_times.cols();
  const Vector times = time_grid(stored.sample_times.rows(), stored.every, summary.dt);
  return writer.publish({.summary = summary,
                         .warnings = warnings_of(report),
                         .statistics = &statistics,
                         .path_times = &times,
                         .sample_times = &stored.sample_times,
                         .recording = &recording,
                         .report = &report});
}

}  // namespace mflq
