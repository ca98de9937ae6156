#include <fmt/format.h>

#include "algorithms/learning/learner.h"
#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/recording_file.h"
#include "engine/model/model.h"
#include "engine/support/threads.h"
#include "io/hdf5/file_reader.h"
#include "io/logs/log_readers.h"
#include "io/problem/learning_settings.h"

namespace mflq {
namespace {

/// Learns into a report that already holds the data's own warnings, and writes the result if there is a
/// writer.
void learn_into(Report& report, const Statistics& statistics, const Moments* moments,
                const LearningSettings& settings, FileSummary source, FileWriter* writer,
                const Options& options) {
  LearningTask task{objective_of(settings.cost),          settings.learning, {}, moments, true,
                    stage_monitor(options, "learning", 0)};
  if (settings.initial) task.initial_mean = initial_mean(*settings.initial);
  warn(report, warnings_of(report.learned.emplace(learn_gains(statistics, task))));
  report.tolerance = settings.learning.tolerance;
  if (writer == nullptr) return;
  FileSummary summary =
      describe_file("result", with_settings(source.problem, settings), source.states, source.inputs);
  summary.complete = source.complete;
  summary.paths = source.paths;
  summary.paths_requested = source.paths_requested;
  summary.steps = source.steps;
  summary.dt = source.dt;
  summary.input_hold = std::move(source.input_hold);
  writer->publish({.summary = summary, .warnings = warnings_of(report), .report = &report});
}

}  // namespace

Report learn(const std::filesystem::path& data, const ProblemText& settings, const Options& options) {
  require_distinct(data, options.output);
  Report report;
  with_threads(options.threads, [&] {
    const FileReader file(data);
    file.require_group("moments");
    const FileSummary& source = report.file.emplace(file.summary());
    const LearningSettings parsed =
        parse_learning_settings(source.problem, settings, source.states, source.inputs);
    const std::unique_ptr<FileWriter> writer = claim_output(options);
    if (!source.complete) {
      warn(report, {{"incomplete",
                     fmt::format("{} is incomplete: it holds {} of {} paths, and the gains come from those.",
                                 source.path, source.paths, source.paths_requested)}});
    }
    if (source.kind == "recording") warn(report, file.warnings());
    const bool needs_moments = estimator_method(parsed.learning.estimator).input == EstimatorInput::moments;
    const Moments moments = needs_moments ? file.moments() : Moments{};
    learn_into(report, file.statistics(!needs_moments), &moments, parsed, source, writer.get(), options);
  });
  return report;
}

Report learn(std::span<const Episode> episodes, InputHold hold, const ProblemText& settings,
             const Options& options) {
  Report report;
  with_threads(options.threads, [&] {
    EpisodeStore store({}, std::numeric_limits<std::int64_t>::max());
    read_episodes(episodes, store);
    const Recording recording = store.recording();
    const LearningSettings parsed = parse_learning_settings("", settings, recording.states, recording.inputs);
    const std::unique_ptr<FileWriter> writer = claim_output(options);
    const RecordedStatistics recorded = summarize(recording, hold, options);
    warn(report, recorded.warnings);
    learn_into(report, recorded.statistics, nullptr, parsed, describe_recording(recorded), writer.get(),
               options);
  });
  return report;
}

}  // namespace mflq
