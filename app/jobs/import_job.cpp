
#include <fmt/format.h>

#include <set>

#include "algorithms/learning/recorded_statistics.h"
#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/recording_file.h"
#include "engine/support/threads.h"
#include "io/logs/log_readers.h"

namespace mflq {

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
    const std::unique_ptr<FileWriter> writer = claim_output(options, {logs.begin(), logs.end()});
    EpisodeStore store(std::filesystem::absolute(options.output).parent_path());
    const Monitor reading = stage_monitor(options, "reading", bytes);
    for (const std::filesystem::path& log : logs) warn(report, read_log(log, format, store, reading));
    const Recording recording = store.recording();
    const RecordingSurvey survey = survey_recording(recording, {{}, options.interrupted});
    warn(report, recording_warnings(recording, survey));
    report.file = write_recording(*writer, recording, survey, format.hold, save_paths, options, report);
  });
  return report;
}

}  // namespace mflq
