#pragma once

#include <mflq/errors.h>
#include <mflq/logs.h>
#include <mflq/path_chunks.h>
#include <mflq/problem_file.h>
#include <mflq/report.h>

#include <filesystem>
#include <functional>
#include <span>
#include <string_view>

// One function for each job of the command. All throw the errors of <mflq/errors.h>, and a job that fails
// leaves an existing output as it was, or at its last checkpoint. An output that is also an input, such as
// the problem's own file, is an InputError.
namespace mflq {

class Ranks;

struct Options {
  std::filesystem::path output;  ///< none if empty
  bool force = false;            ///< replace an existing output
  bool resume = false;           ///< go on from the output, if it exists; for simulate and run
  std::optional<int> threads;    ///< all cores by default; results do not depend on it
  /// Told the stage and the share of it that is done, on any thread but never on two at once.
  std::function<void(std::string_view stage, double done)> on_progress;
  /// Asked often, from any thread. Once true, the job saves what it can and throws Interrupted.
  std::function<bool()> interrupted;
  Ranks* ranks = nullptr;  ///< set by the command under mpirun
};

/// Exact gains from the model. Of the options it uses only `interrupted`.
Report solve(const Problem& problem, const Options& options = {});

/// Paths, moments and learning statistics, into the output. Without one, the moments and the first
/// simulation.save_paths paths are in the report. Needs neither B nor a cost. Throws NoAnswer, after saving,
/// if a target is missed.
Report simulate(const Problem& given, const Options& options = {});

/// The whole algorithm: simulate, learn, the mean field both ways, and the population.
Report run(const Problem& given, const Options& options = {});

/// Gains from a data file alone. Sections of `settings` replace the stored [cost], [learning] and [initial].
/// `hold` replaces the one that a recording was imported with. Throws InsufficientData if the data support no
/// gain.
Report learn(const std::filesystem::path& data, const ProblemText& settings = {}, const Options& options = {},
             std::optional<InputHold> hold = {});

/// Gains from episodes in memory. `settings` needs a [cost].
Report learn(std::span<const Episode> episodes, InputHold hold, const ProblemText& settings,
             const Options& options = {});

/// The same, with the step, the missing values and the rest that a format can say.
Report learn_episodes(std::span<const Episode> episodes, const LogFormat& format, const ProblemText& settings,
                      const Options& options = {});

/// Gains from a table in memory, whose columns the format names.
Report learn_table(const LogTable& table, const LogFormat& format, const ProblemText& settings,
                   const Options& options = {});

/// A digital controller from the inputs and outputs of a recording, or of a simulation's stored paths. The
/// plant may have states that no output shows. `settings` and `hold` are as for `learn`. Throws
/// InsufficientData if the data give no controller at all; whether they support the one that it gives is in
/// the report's design.
Report design(const std::filesystem::path& data, const ProblemText& settings = {},
              const Options& options = {}, std::optional<InputHold> hold = {});

/// The same from episodes in memory, whose x is the outputs, and from a table.
Report design_episodes(std::span<const Episode> episodes, const LogFormat& format,
                       const ProblemText& settings, const Options& options = {});
Report design_table(const LogTable& table, const LogFormat& format, const ProblemText& settings,
                    const Options& options = {});

/// The controller in a file written by design.
Controller read_controller(const std::filesystem::path& file);

/// The social cost for each number of `agents` (the problem's by default), under the learned policy if one is
/// given and the exact one otherwise. Of the estimates it uses the gains, and the drift to compute the mean
/// field. Without A and B, that is computed from the problem's drift.
Report evaluate(const Problem& given, const std::optional<Estimates>& policy = {},
                std::vector<std::int64_t> agents = {}, const Options& options = {});

/// The estimates in a file written by run or learn.
Estimates read_estimates(const std::filesystem::path& file);

/// Error against sample count. The table also goes to `csv`, if that is not empty.
Report study(const Problem& given, const StudyPlan& plan, const Options& options = {},
             const std::filesystem::path& csv = {});

/// Recorded trajectories, from files of any format that docs/logs.md lists, into the output. All samples are
/// stored, and the first `save_paths` episodes also as paths. The report's `log` says what was understood.
Report import_logs(std::span<const std::filesystem::path> logs, const LogFormat& format,
                   const Options& options, std::int64_t save_paths = 100);

/// The same from a table in memory.
Report import_table(const LogTable& table, const LogFormat& format, const Options& options,
                    std::int64_t save_paths = 100);

/// Writes "paths", "moments", "results", "schedule", "mean-field", "costs" or "study" as CSV, or "controller"
/// as a C header, to the output or else to `sink`. The report has only warnings.
Report export_csv(const std::filesystem::path& file, std::string_view table, const Options& options,
                  const std::function<void(std::string_view)>& sink = {});

Report info(const std::filesystem::path& file);

}  // namespace mflq
