#pragma once

#include <mflq/design.h>
#include <mflq/logs.h>
#include <mflq/names.h>
#include <mflq/paths.h>
#include <mflq/results.h>
#include <mflq/study.h>

#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// What an mflq file holds and how it was made.
struct FileSummary {
  std::string path;  ///< as it was given
  std::string kind;  ///< "simulation", "run", "recording", "result", "design", "evaluation" or "study"
  std::int64_t format_version = 0;    ///< of the layout that docs/file-format.md describes
  std::string program_version;        ///< of the mflq that wrote it
  std::string instruction_set;        ///< of the kernels that ran, such as "AVX2"
  std::string problem;                ///< TOML
  bool complete = true;               ///< false at a checkpoint
  std::int64_t states = 0;            ///< n
  std::int64_t inputs = 0;            ///< m
  std::int64_t paths = 0;             ///< or episodes, behind the statistics
  std::int64_t paths_requested = 0;   ///< more than `paths` at a checkpoint, or if a target was met
  std::int64_t saved_paths = 0;       ///< stored whole
  std::int64_t steps = 0;             ///< of one path; of all episodes together for a recording
  double dt = 0;                      ///< the step; the average one for a recording
  std::string input_hold;             ///< "zero" or "linear"
  std::vector<std::string> groups;    ///< the top-level ones
  std::string time_unit = {};         ///< of a recording, such as "s" or "ms"; empty if its log names none
  bool discrete = false;              ///< the model is in discrete time
  std::int64_t population_count = 0;  ///< of agents that interact; 0 if the paths are independent
  VariableNames names = {};           ///< of the states and inputs
};

/// What a job found. Each job fills the parts that apply to it.
struct Report {
  std::optional<FileSummary> file;              ///< the one written; for `learn` and `info`, the one read
  std::optional<Solution> exact;                ///< from `solve` and `run`
  std::optional<Learned> learned;               ///< from `learn` and `run`
  std::optional<Curve> monte_carlo_mean_field;  ///< from `run`
  std::vector<SocialCost> costs;                ///< one for each population size
  std::optional<Study> study;
  double tolerance = 0;                         ///< at which iterations are counted
  std::vector<std::string> warnings;            ///< reasons to doubt it, each naming a remedy
  std::vector<std::string> warning_codes = {};  ///< a fixed name for each warning, in the same order
  std::vector<std::string> notes = {};          ///< what was chosen or assumed; no reason for doubt
  std::optional<LogSummary> log = {};           ///< from `import_logs`
  std::optional<PathMoments> moments = {};      ///< from `simulate` without an output
  std::optional<Paths> paths = {};              ///< likewise: the first simulation.save_paths
  std::optional<Design> design = {};            ///< from `design`
  VariableNames names = {};                     ///< of the states and inputs in these results
  Vector initial_mean = {};                     ///< where the policy's mean field starts, if there are gains
  /// The policy is meant to be given the population's true average, as under common noise.
  bool observes_average = false;
};

/// The JSON of `--json`. Curves are thinned to at most `most_times` times; numbers that are not finite are
/// null.
std::string to_json(const Report& report, Index most_times = 101);

}  // namespace mflq
