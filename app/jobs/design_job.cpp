#include <fmt/format.h>

#include "algorithms/observer/designer.h"
#include "app/jobs/job_output.h"
#include "app/jobs/progress.h"
#include "app/jobs/recording_file.h"
#include "engine/model/names.h"
#include "engine/support/threads.h"
#include "io/hdf5/file_reader.h"
#include "io/logs/log_readers.h"
#include "io/logs/memory_log.h"
#include "io/problem/declared_system.h"
#include "io/problem/learning_settings.h"

namespace mflq {
namespace {

/// Samples to design from, and what is known of them.
struct DesignSource {
  Recording recording;
  bool held = true;
  std::string time_unit;
  std::string stored_problem = {};
  std::filesystem::path path = {};
};

void design_from(Report& report, DesignSource source, const ProblemText& given, const Options& options) {
  Recording& recording = source.recording;
  recording.discrete = require_agreement(
      given, {recording.states, recording.inputs, recording.discrete, !recording.populations.empty(), true});
  report.names = recording.names = declared_names(given, recording.names);
  const std::vector<std::string> input_names = with_units(recording.names.inputs);
  std::vector<std::string> names = with_units(recording.names.states);
  names.insert(names.end(), input_names.begin(), input_names.end());
  const DesignSettings settings =
      parse_design_settings(source.stored_problem, given, recording.states, input_names);
  const std::unique_ptr<FileWriter> writer = claim_output(options, {source.path, given.name});
  const Monitor monitor = stage_monitor(options, "designing", 0);
  const RecordingSurvey survey = survey_recording(recording, monitor);
  const Design& design = report.design.emplace(design_controller(
      {recording, survey, source.held},
      {settings.cost, settings.learning, settings.disturbances, names, settings.agents, monitor}));
  warn(report, warnings_of(design));
  report.notes = design.notes;

  FileSummary summary = describe_recording(recording, survey, source.time_unit, source.held);
  summary.kind = "design";
  summary.problem = with_settings("", settings);
  if (settings.cost.discount > 0) warn(report, discount_unit_warnings(summary));
  if (writer) writer->publish({.summary = summary, .warnings = warnings_of(report), .report = &report});
}

DesignSource imported_source(LogImport& import, Report& report) {
  Recording recording = import.finish();
  warn(report, import.warnings());
  return {std::move(recording), import.format().hold == InputHold::zero, import.time_unit()};
}

Report design_in_memory(const LogFormat& format, const ProblemText& settings, const Options& options,
                        const std::function<void(LogImport&)>& read) {
  Report report;
  with_threads(options.threads, [&] {
    LogImport import(format, EpisodeStore({}, std::numeric_limits<std::int64_t>::max()));
    read(import);
    const DesignSource source = imported_source(import, report);
    report.log =
        import.summary(source.recording, survey_recording(source.recording, {{}, options.interrupted}));
    design_from(report, source, settings, options);
  });
  return report;
}

}  // namespace

Report design(const std::filesystem::path& data, const ProblemText& settings, const Options& options,
              std::optional<InputHold> hold) {
  Report report;
  with_threads(options.threads, [&] {
    const FileReader file(data);
    const FileSummary& summary = report.file.emplace(file.summary());
    file.require_group("moments");
    if (summary.inputs == 0)
      throw InputError(fmt::format(
          "{} was simulated without inputs, so there is nothing to control. Simulate with a system.B.",
          summary.path));
    if (summary.kind == "recording") warn(report, file.warnings());
    // A simulation's paths are imported first, which may take a scratch file.
    LogImport import(
        {},
        EpisodeStore(options.output.empty() ? std::filesystem::temp_directory_path()
                                            : std::filesystem::absolute(options.output).parent_path()),
        {{}, options.interrupted});
    const std::optional<Recording> recording = file.recording();
    if (!recording) read_log(data, import);
    DesignSource source = recording
                              ? DesignSource{*recording, summary.input_hold == "zero", summary.time_unit}
                              : imported_source(import, report);
    if (std::ranges::count(report.warning_codes, "part_of_population") > 0) {
      throw InputError(fmt::format(
          "{} stores only some agents of a population, and design needs them all. Simulate with a "
          "simulation.save_paths of at least population.agents.",
          summary.path));
    }
    if (hold) source.held = *hold == InputHold::zero;
    source.stored_problem = summary.problem;
    source.path = data;
    design_from(report, std::move(source), settings, options);
  });
  return report;
}

Report design_episodes(std::span<const Episode> episodes, const LogFormat& format,
                       const ProblemText& settings, const Options& options) {
  return design_in_memory(format, settings, options,
                          [&](LogImport& import) { read_episodes(episodes, import); });
}

Report design_table(const LogTable& table, const LogFormat& format, const ProblemText& settings,
                    const Options& options) {
  return design_in_memory(format, settings, options, [&](LogImport& import) { read_table(table, import); });
}

}  // namespace mflq
