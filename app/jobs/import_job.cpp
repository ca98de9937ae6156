
#include <fmt/format.h>

#include <set>

#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/recording_file.h"
#include "engine/support/threads.h"
#include "io/logs/log_readers.h"

namespace mflq {
namespace {

/// Stores the first episodes, padded with NaN to one length and thinned if they are very long. Returns their
/// times.
Matrix store_episodes(const Recording& recording, std::int64_t count, FileWriter& writer, Index& every) {
  constexpr Index kMostStoredSamples = 4'000'000;
  constexpr Index kSamplesAtOnce = 1 << 16;
  const Index longest =
      count > 0 ? *std::max_element(recording.lengths.begin(), recording.lengths.begin() + count) : 1;
  every = std::max<Index>(1, divide_up(longest * count, kMostStoredSamples));
  const Index times = divide_up(longest, every);
  const Index span = std::max<Index>(1, kSamplesAtOnce / every);
  writer.reserve_trajectories({count, times, recording.states, recording.inputs});
  Matrix sample_times(times, count);
  for (std::int64_t episode = 0; episode < count; ++episode) {
    for (Index first = 0; first < times; first += span) {
      Matrix samples =
          Matrix::Constant(1 + recording.states + recording.inputs, std::min(span, times - first),
                           std::numeric_limits<double>::quiet_NaN());
      if (const Index real = std::min(samples.cols(), divide_up(recording.lengths[episode], every) - first);
          real > 0) {
        samples.leftCols(real) = recording.read(episode, first * every, (real - 1) * every + 1)(
            Eigen::all, Eigen::seqN(0, real, every));
      }
      sample_times.col(episode).segment(first, samples.cols()) = samples.row(0);
      const Matrix x = samples.middleRows(1, recording.states);
      const Matrix u = samples.bottomRows(recording.inputs);
      writer.store(
          {episode, 1, first, samples.cols(), std::span(x.data(), x.size()), std::span(u.data(), u.size())});
    }
  }
  return sample_times;
}

}  // namespace

Report import_logs(std::span<const std::filesystem::path> logs, const LogFormat& format,
                   const Options& options, std::int64_t save_paths) {
  if (logs.empty() || options.output.empty())
    throw InputError("import needs at least one log, and an output file named with -o.");
  if (save_paths < 0)
    throw InputError(
        fmt::format("The number of episodes to store is {}, but it must be 0 or more.", save_paths));
  double bytes = 0;
  std::set<std::filesystem::path> seen;
  for (const std::filesystem::path& log : logs) {
    require_distinct(log, options.output);
    std::error_code unknown;
    const auto size = std::filesystem::file_size(log, unknown);
    if (unknown) continue;
    bytes += static_cast<double>(size);
    if (!seen.insert(std::filesystem::canonical(log)).second) {
      throw InputError(
          fmt::format("{} is named twice, which would count its data twice. Name it once.", log.string()));
    }
  }
  Report report;
  with_threads(options.threads, [&] {
    FileWriter writer(options.output, options.force);
    EpisodeStore store(std::filesystem::absolute(options.output).parent_path());
    const Monitor reading = stage_monitor(options, "reading", bytes);
    for (const std::filesystem::path& log : logs) warn(report, read_log(log, format, store, reading));
    const Recording recording = store.recording();
    const RecordedStatistics recorded = summarize(recording, format.hold, options);
    warn(report, recorded.warnings);

    FileSummary summary = describe_recording(recorded);
    summary.saved_paths = std::min(save_paths, summary.paths);
    Index every = 1;
    const Matrix sample_times = store_episodes(recording, summary.saved_paths, writer, every);
    const Vector times = time_grid(sample_times.rows(), every, summary.dt);
    report.file = writer.publish({.summary = summary,
                                  .warnings = warnings_of(report),
                                  .statistics = &recorded.statistics,
                                  .path_times = &times,
                                  .sample_times = &sample_times});
  });
  return report;
}

}  // namespace mflq
