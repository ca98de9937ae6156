#include <fmt/format.h>

#include <algorithm>

#include "algorithms/learning/learner.h"
#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/recording_file.h"
#include "engine/model/model.h"
#include "engine/model/validation.h"
#include "engine/support/threads.h"
#include "io/hdf5/file_reader.h"
#include "io/logs/memory_log.h"
#include "io/problem/declared_system.h"
#include "io/problem/learning_settings.h"

namespace mflq {
namespace {

LearningTask task_for(const LearningSettings& settings, bool discrete, Monitor monitor) {
  if (discrete) require_whole_horizon(settings.cost);
  LearningTask task{objective_of(settings.cost), settings.learning, {}, nullptr, true, std::move(monitor)};
  if (settings.initial) task.initial_mean = initial_mean(*settings.initial);
  task.observes_average = settings.observes_average;
  return task;
}

void learn_sums(Report& report, const FileReader& file, const LearningSettings& settings,
                const Options& options) {
  LearningTask task = task_for(settings, file.summary().discrete, stage_monitor(options, "learning", 0));
  const bool needs_moments =
      estimator_method(estimator_for_sums(settings.learning)).input == EstimatorInput::moments;
  const Moments moments = needs_moments ? file.moments() : Moments{};
  task.moments = &moments;
  Statistics statistics = file.statistics(!needs_moments);
  statistics.experiment.names = report.names;
  report.learned = learn_gains(statistics, task);
}

void learn_samples(Report& report, const Recording& recording, const RecordingSurvey& survey, bool held,
                   const LearningSettings& settings, const Options& options) {
  for (const Warning& warning : recording_warnings(recording, survey)) {
    // The import may have said it already, in other words.
    if (std::ranges::count(report.warning_codes, warning.code) == 0) warn(report, {warning});
  }
  LearningTask task = task_for(settings, recording.discrete, {{}, options.interrupted});
  task.stages = [&options](const std::string& name, double work) {
    return stage_monitor(options, name, work);
  };
  RecordingOutcome outcome = learn_recording({recording, survey, held}, std::move(task));
  warn(report, outcome.about_data);
  report.learned = std::move(outcome.learned);
}

/// Takes over what the learner has to say, and writes the result if there is a writer.
void finish(Report& report, const LearningSettings& settings, const FileSummary& source, FileWriter* writer) {
  if (!report.learned) return;
  warn(report, warnings_of(*report.learned));
  report.notes.insert(report.notes.end(), report.learned->notes.begin(), report.learned->notes.end());
  report.tolerance = settings.learning.tolerance;
  const Curve& field = report.learned->mean_field;
  report.initial_mean = field.value.col(0);
  report.observes_average = settings.observes_average || field.spread.size() > 0;
  if (source.discrete && report.learned->recording)
    report.notes.push_back(fmt::format(
        "The model is discrete: A, B, the cost and its discount are per step of {:.4g}.", source.dt));
  if (const std::string& unit = source.time_unit; !unit.empty() && unit != "s" && !source.discrete) {
    report.notes.push_back(fmt::format("The log's time is in {0}, so A, B and all rates are per {0}.", unit));
  }
  if (settings.cost.discount > 0) warn(report, discount_unit_warnings(source));
  if (writer == nullptr) return;
  FileSummary summary =
      describe_file("result", with_settings(source.problem, settings, report.names), report.names);
  summary.complete = source.complete;
  summary.paths = source.paths;
  summary.paths_requested = source.paths_requested;
  summary.steps = source.steps;
  summary.dt = source.dt;
  summary.input_hold = source.input_hold;
  summary.time_unit = source.time_unit;
  summary.discrete = source.discrete;
  summary.population_count = source.population_count;
  writer->publish({.summary = summary, .warnings = warnings_of(report), .report = &report});
}

Report learn_in_memory(const LogFormat& format, const ProblemText& settings, const Options& options,
                       const std::function<void(LogImport&)>& read) {
  Report report;
  with_threads(options.threads, [&] {
    LogImport import(format, EpisodeStore({}, std::numeric_limits<std::int64_t>::max()));
    read(import);
    Recording recording = import.finish();
    recording.discrete = require_agreement(settings, {recording.states, recording.inputs, recording.discrete,
                                                      !recording.populations.empty(), true});
    report.names = recording.names = declared_names(settings, recording.names);
    const LearningSettings parsed = parse_learning_settings("", settings, recording.states, recording.inputs);
    const std::unique_ptr<FileWriter> writer = claim_output(options, {settings.name});
    const RecordingSurvey survey = survey_recording(recording, {{}, options.interrupted});
    warn(report, import.warnings());
    report.log = import.summary(recording, survey);
    learn_samples(report, recording, survey, format.hold == InputHold::zero, parsed, options);
    finish(report, parsed,
           describe_recording(recording, survey, import.time_unit(), format.hold == InputHold::zero),
           writer.get());
  });
  return report;
}

}  // namespace

Report learn(const std::filesystem::path& data, const ProblemText& settings, const Options& options,
             std::optional<InputHold> hold) {
  Report report;
  with_threads(options.threads, [&] {
    const FileReader file(data);
    file.require_group("moments");
    FileSummary& source = report.file.emplace(file.summary());
    if (source.inputs == 0) {
      throw InputError(fmt::format(
          "{} was simulated without inputs, so there is no gain to learn. Simulate with a system.B.",
          source.path));
    }
    std::optional<Recording> recording = file.recording();
    source.discrete = require_agreement(settings, {source.states, source.inputs, source.discrete,
                                                   source.population_count > 0, recording.has_value()});
    report.names = declared_names(settings, source.names);
    const LearningSettings parsed =
        parse_learning_settings(source.problem, settings, source.states, source.inputs);
    const std::unique_ptr<FileWriter> writer = claim_output(options, {data, settings.name});
    if (!source.complete) {
      warn(report, {{"incomplete",
                     fmt::format("{} is incomplete: it holds {} of {} paths, and the gains come from those.",
                                 source.path, source.paths, source.paths_requested)}});
    }
    if (source.kind == "recording") warn(report, file.warnings());
    const bool held = hold ? *hold == InputHold::zero : source.input_hold == "zero";
    if (recording) {
      recording->discrete = source.discrete;
      recording->names = report.names;
      source.input_hold = held ? "zero" : "linear";
      learn_samples(report, *recording, survey_recording(*recording, {{}, options.interrupted}), held, parsed,
                    options);
    } else if (held != (source.input_hold == "zero")) {
      throw InputError(fmt::format(
          "{} holds sums that were made for the input hold \"{}\". {}", source.path, source.input_hold,
          source.kind == "recording" ? "Import the log again with the other."
                                     : "A simulation has no other, so leave the hold out."));
    } else {
      learn_sums(report, file, parsed, options);
    }
    finish(report, parsed, source, writer.get());
  });
  return report;
}

Report learn(std::span<const Episode> episodes, InputHold hold, const ProblemText& settings,
             const Options& options) {
  LogFormat format;
  format.hold = hold;
  return learn_episodes(episodes, format, settings, options);
}

Report learn_episodes(std::span<const Episode> episodes, const LogFormat& format, const ProblemText& settings,
                      const Options& options) {
  return learn_in_memory(format, settings, options,
                         [&](LogImport& import) { read_episodes(episodes, import); });
}

Report learn_table(const LogTable& table, const LogFormat& format, const ProblemText& settings,
                   const Options& options) {
  return learn_in_memory(format, settings, options, [&](LogImport& import) { read_table(table, import); });
}

}  // namespace mflq
