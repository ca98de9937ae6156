#include "app/jobs/job_output.h"
#include "engine/model/names.h"

#include <fmt/format.h>

namespace mflq {

std::unique_ptr<FileWriter> claim_output(const Options& options,
                                         const std::vector<std::filesystem::path>& inputs) {
  for (const std::filesystem::path& input : inputs) require_distinct(input, options.output);
  return options.output.empty() ? nullptr : std::make_unique<FileWriter>(options.output, options.force);
}

void require_distinct(const std::filesystem::path& input, const std::filesystem::path& output) {
  if (input.empty() || output.empty()) return;
  std::error_code missing;
  const auto resolved = [&](const std::filesystem::path& path) {
    return std::filesystem::weakly_canonical(std::filesystem::absolute(path), missing);
  };
  // Two outputs of one job do not exist yet.
  if (std::filesystem::equivalent(input, output, missing) ||
      (resolved(input) == resolved(output) && !missing)) {
    throw InputError(fmt::format(
        "The output would overwrite {}, which this job also uses. Choose another output.", input.string()));
  }
}

FileSummary describe_file(std::string kind, const Problem& problem) {
  FileSummary summary =
      describe_file(std::move(kind), format_problem(problem), variable_names(problem.system));
  summary.discrete = problem.system.time == Time::discrete;
  return summary;
}

}  // namespace mflq
