#pragma once

#include <mflq/results.h>
#include <mflq/study.h>

#include <optional>
#include <string>
#include <vector>

namespace mflq {

/// What an mflq file holds and how it was made.
struct FileSummary {
  std::string path;
  std::string kind;  ///< "simulation", "run", "recording", "result", "evaluation" or "study"
  std::int64_t format_version = 0;
  std::string program_version;
  std::string instruction_set;
  std::string problem;  ///< TOML
  bool complete = true;
  std::int64_t states = 0;
  std::int64_t inputs = 0;
  std::int64_t paths = 0;
  std::int64_t paths_requested = 0;
  std::int64_t saved_paths = 0;
  std::int64_t steps = 0;  ///< of one path; of all episodes together for a recording
  double dt = 0;
  std::string input_hold;  ///< "zero" or "linear"
  std::vector<std::string> groups;
};

/// What a job found. Each job fills the parts that apply to it.
struct Report {
  std::optional<FileSummary> file;  ///< the one written; for `learn` and `info`, the one read
  std::optional<Solution> exact;
  std::optional<Learned> learned;
  std::optional<Curve> monte_carlo_mean_field;
  std::vector<SocialCost> costs;  ///< one for each population size
  std::optional<Study> study;
  double tolerance = 0;  ///< at which iterations are counted
  std::vector<std::string> warnings;
};

/// The JSON of `--json`. Curves are thinned to at most `most_times` times; numbers that are not finite are
/// null.
std::string to_json(const Report& report, Index most_times = 101);

}  // namespace mflq
