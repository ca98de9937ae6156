#include "app/jobs/checkpoint.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <mflq/problem_file.h>

#include "io/hdf5/file_reader.h"
#include "io/problem/problem_schema.h"
#include "io/problem/problem_writer.h"
#include "io/text/words.h"

namespace mflq {
namespace {

void require_same_problem(const FileSummary& file, const Problem& problem) {
  // Release 1.0 stored the default estimator by the name that it comes to for a simulation.
  const auto settings = [](Problem of) {
    if (of.learning.estimator == Estimator::automatic) of.learning.estimator = Estimator::instrumental;
    return settings_of(of);
  };
  const std::vector<Setting> before = settings(stored_problem(file));
  const std::vector<Setting> now = settings(problem);
  const auto shown = [](const std::string& value) { return value.empty() ? "not set" : excerpt(value); };
  for (std::size_t i = 0; i < now.size(); ++i) {
    const std::string& key = now[i].key;
    const bool may_change = key == "simulation.paths" || key == "simulation.checkpoint_seconds" ||
                            key.starts_with("target.") || is_naming_key(key);
    if (may_change || now[i].value == before[i].value) continue;
    throw InputError(fmt::format("Cannot resume {}: {} is {}, but was {} in that run. Change it back, or "
                                 "start a new run in another file.",
                                 file.path, key, shown(now[i].value), shown(before[i].value)),
                     key);
  }
  if (problem.simulation.paths < file.paths) {
    throw InputError(fmt::format("Cannot resume {}: it has {} paths, and simulation.paths asks for only {}. "
                                 "Ask for at least as many.",
                                 file.path, file.paths, problem.simulation.paths),
                     "simulation.paths");
  }
}

}  // namespace

Problem stored_problem(const FileSummary& file) {
  return parse_problem({file.problem, file.path, {}}, ProblemUse::simulation);
}

Checkpoint read_checkpoint(const std::filesystem::path& path, const Problem& problem,
                           const MomentFrame& frame) {
  const FileReader file(path);
  const FileSummary& summary = file.summary();
  if (summary.kind != "simulation" && summary.kind != "run") {
    throw InputError(fmt::format(
        "Cannot resume {}: it is a file of the kind \"{}\", not a simulation. Choose another output.",
        summary.path, summary.kind));
  }
  require_same_problem(summary, problem);
  const Statistics statistics = file.statistics();
  const Matrix& reference = statistics.frame.reference;
  const bool same_layout =
      reference.rows() == frame.reference.rows() && reference.cols() == frame.reference.cols() &&
      statistics.frame.bundle == frame.bundle && statistics.frame.scrambled == frame.scrambled &&
      statistics.pilot.has_value() == problem.simulation.learning_data;
  if (!same_layout || !reference.isApprox(frame.reference, 1e-9)) {
    throw InputError(
        fmt::format("Cannot resume {}: its first path is not the one that this program simulates. Resume it "
                    "with mflq {}, or start a new run.",
                    summary.path, summary.program_version));
  }
  Checkpoint checkpoint{summary, statistics.pilot, file.summing_plan(), file.whole_batches(statistics),
                        {},      file.warnings()};
  if (reference != frame.reference) {
    checkpoint.warnings.push_back(
        {"other_rounding",
         fmt::format("The run began on a machine that rounds differently ({}), so the result matches an "
                     "uninterrupted run to rounding, and not bit for bit.",
                     summary.instruction_set)});
  }
  return checkpoint;
}

}  // namespace mflq
