#include <fmt/format.h>
#include <mflq/riccati.h>

#include "app/jobs/job_output.h"
#include "app/jobs/population_stage.h"
#include "engine/sampling/checked_problem.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

void require_policy_fits(const Estimates& policy, const System& system) {
  const auto fits = [](const Matrix& M, Index rows, Index cols) {
    return M.rows() == rows && M.cols() == cols && M.allFinite();
  };
  const Index n = system.B.rows();
  const Index m = system.B.cols();
  if (fits(policy.K, m, n) && fits(policy.Ks, m, n) && fits(policy.A, n, n) && fits(policy.B, n, m)) return;
  throw InputError(
      fmt::format("The policy, whose K is {} by {}, does not fit a problem with {} inputs and {} states. It "
                  "needs finite K, Ks, A and B learned for the same system.",
                  policy.K.rows(), policy.K.cols(), m, n));
}

}  // namespace

Report evaluate(const Problem& given, const std::optional<Estimates>& policy,
                std::vector<std::int64_t> agents, const Options& options) {
  Problem problem = checked(given);
  if (agents.empty()) agents = {problem.population.agents};
  for (const std::int64_t count : agents) {
    problem.population.agents = count;
    problem = checked(problem);
  }
  problem.population.agents = agents.front();
  if (policy) require_policy_fits(*policy, problem.system);
  Report report;
  with_threads(options.threads, [&] {
    const std::unique_ptr<FileWriter> writer =
        claim_output(options, {problem.source, policy ? policy->source : ""});
    const Solution exact = solve(problem.system, problem.cost, problem.exploration.K0);
    warn(report, warnings_of(exact));
    const PopulationPaths first_paths = try_on_population(
        problem, policy.value_or(exact), writer ? &writer->output() : nullptr, options, report);
    Problem other = problem;
    for (const std::int64_t count : std::span(agents).subspan(1)) {
      other.population.agents = count;
      try_on_population(other, policy.value_or(exact), nullptr, options, report);
    }
    if (!writer) return;
    report.file = writer->publish({.summary = describe_file("evaluation", problem),
                                   .warnings = warnings_of(report),
                                   .report = &report,
                                   .population = &first_paths});
  });
  return report;
}

}  // namespace mflq
