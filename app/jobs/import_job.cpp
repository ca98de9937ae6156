#include <fmt/format.h>

#include <set>

#include "algorithms/recording/population_averages.h"
#include "algorithms/verdict/remarks.h"
#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/recording_file.h"
#include "engine/support/threads.h"
#include "io/logs/log_readers.h"
#include "io/logs/memory_log.h"

namespace mflq {
namespace {

Report import_into_file(const std::vector<std::filesystem::path>& inputs, double bytes,
                        const LogFormat& format, const Options& options, std::int64_t save_paths,
                        const std::function<void(LogImport&)>& read) {
  if (options.output.empty()) throw InputError("import needs an output file. Name it with -o.");
  if (save_paths < 0)
    throw InputError(
        fmt::format("The number of episodes to store is {}, but it must be 0 or more.", save_paths));
  Report report;
  with_threads(options.threads, [&] {
    const std::unique_ptr<FileWriter> writer = claim_output(options, inputs);
    LogImport import(format, EpisodeStore(std::filesystem::absolute(options.output).parent_path()),
                     stage_monitor(options, "reading", bytes));
    read(import);
    const Recording recording = import.finish();
    RecordingSurvey survey;
    StoredEpisodes stored;
    // Neither of these can use more than one thread.
    in_parallel(2, [&](std::int64_t task) {
      if (task == 0) survey = survey_recording(recording, {{}, options.interrupted});
      if (task == 1) stored = store_recording(*writer, recording, save_paths, {{}, options.interrupted});
    });
    const SurveyedRecording source{recording, survey, import.format().hold == InputHold::zero};
    require_suits_model(source);
    if (!recording.populations.empty()) require_shared_clock(source, {{}, options.interrupted});
    warn(report, import.warnings());
    warn(report, recording_warnings(recording, survey));
    report.names = recording.names;
    report.log = import.summary(recording, survey);
    report.file = publish_recording(*writer, recording, survey, import, stored, options, report);
  });
  return report;
}

}  // namespace

Report import_logs(std::span<const std::filesystem::path> logs, const LogFormat& format,
                   const Options& options, std::int64_t save_paths) {
  if (logs.empty()) throw InputError("import needs at least one log.");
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
  return import_into_file({logs.begin(), logs.end()}, bytes, format, options, save_paths,
                          [&](LogImport& import) {
                            for (const std::filesystem::path& log : logs) read_log(log, import);
                          });
}

Report import_table(const LogTable& table, const LogFormat& format, const Options& options,
                    std::int64_t save_paths) {
  return import_into_file({}, 0, format, options, save_paths,
                          [&](LogImport& import) { read_table(table, import); });
}

}  // namespace mflq
