#include "app/jobs/job_output.h"

#include <fmt/format.h>

namespace mflq {

std::unique_ptr<FileWriter> claim_output(const Options& options) {
  return options.output.empty() ? nullptr : std::make_unique<FileWriter>(options.output, options.force);
}

void require_distinct(const std::filesystem::path& input, const std::filesystem::path& output) {
  std::error_code missing;
  if (std::filesystem::equivalent(input, output, missing) ||
      (!output.empty() && input.lexically_normal() == output.lexically_normal())) {
    throw InputError(fmt::format(
        "The output would overwrite {}, which this job also uses. Choose another output.", input.string()));
  }
}

FileSummary describe_file(std::string kind, const Problem& problem) {
  return describe_file(std::move(kind), format_problem(problem), problem.system.B.rows(),
                       problem.system.B.cols());
}

}  // namespace mflq
