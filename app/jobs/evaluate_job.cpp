#include <fmt/format.h>
#include <cmath>

#include "algorithms/riccati/gain_equations.h"
#include "algorithms/riccati/solve.h"
#include "app/jobs/job_output.h"
#include "app/jobs/population_stage.h"
#include "engine/model/names.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/threads.h"

namespace mflq {
namespace {

void require_policy_fits(const Estimates& policy, const Problem& problem) {
  const Index n = problem.system.B.rows();
  const Index m = problem.system.B.cols();
  const auto fits = [](const Matrix& M, Index rows, Index cols) {
    return M.rows() == rows && M.cols() == cols && M.allFinite();
  };
  const auto may_fit = [&](const Matrix& M, Index rows, Index cols) {
    return M.size() == 0 || fits(M, rows, cols);
  };
  if (!fits(policy.K, m, n)) {
    throw InputError(
        fmt::format("The policy does not fit the problem: its K is {} by {}, and must be a finite {} by {} "
                    "matrix, with a row for each input. Check that it belongs to this problem.",
                    policy.K.rows(), policy.K.cols(), m, n));
  }
  if (!(fits(policy.Ks, m, n) && fits(policy.A, n, n) && fits(policy.B, n, m) && may_fit(policy.k, m, 1) &&
        may_fit(policy.offset, n, 1) && may_fit(policy.A_mean, n, n) && may_fit(policy.B_mean, n, m)))
    throw InputError(
        "The policy does not fit together. Its Ks, and any k, A and B, must be finite and suit its K.");
  const Schedule& schedule = policy.schedule;
  const Index times = schedule.time.size();
  bool sound =
      std::ssize(schedule.K) == times && std::ssize(schedule.Ks) == times && std::ssize(schedule.k) == times;
  for (Index i = 0; sound && i < times; ++i) {
    sound = fits(schedule.K[i], m, n) && fits(schedule.Ks[i], m, n) && fits(schedule.k[i], m, 1) &&
            (i == 0 ? schedule.time(0) == 0 : schedule.time(i) > schedule.time(i - 1));
  }
  if (!sound)
    throw InputError(
        "The policy's schedule does not fit. It needs times that rise from 0, and finite gains at each.");
  if (policy.discrete != (problem.system.time == Time::discrete)) {
    throw InputError(fmt::format("The policy was learned in {} time, and system.time is not that. Evaluate "
                                 "it on a problem of its own kind.",
                                 policy.discrete ? "discrete" : "continuous"),
                     "system.time");
  }
  if (times == 0) return;
  const double horizon = schedule.time(times - 1) + (policy.discrete ? 1 : 0);
  if (std::abs(problem.cost.horizon.value_or(0) - horizon) <= 1e-9 * horizon) return;
  throw InputError(fmt::format("The policy's gains are for the horizon {0:g}. Set cost.horizon = {0:g}, or "
                               "learn them again for this problem's.",
                               horizon),
                   "cost.horizon");
}

/// Gains that come without a model of their own compute the mean field from the problem's.
Estimates with_drift(const Estimates& policy, const Problem& problem) {
  if (policy.A.size() > 0 || policy.B.size() > 0) return policy;
  Estimates whole = drift_of(dynamics_of(problem.system));
  static_cast<Gains&>(whole) = policy;
  whole.source = policy.source;
  return whole;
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
  std::optional<Estimates> tried;
  if (policy) require_policy_fits(tried.emplace(with_drift(*policy, problem)), problem);
  Report report;
  report.names = variable_names(problem.system);
  if (policy && !policy->k.isZero(0) && drops_operating_point(problem, *policy)) {
    report.notes.emplace_back(
        "The problem has no offset, so its x and u are taken to count from the policy's operating point. To "
        "work in the sensors' own units, give system.offset.");
  }
  with_threads(options.threads, [&] {
    const std::unique_ptr<FileWriter> writer =
        claim_output(options, {problem.source, policy ? policy->source : ""});
    const Solution exact = exact_solution(problem, {{}, options.interrupted});
    warn(report, warnings_of(exact));
    const Estimates& followed = tried ? *tried : static_cast<const Estimates&>(exact);
    Problem other = problem;
    for (const std::int64_t count : agents) {
      other.population.agents = count;
      require_memory_for_population(other, followed);
    }
    const PopulationPaths first_paths =
        try_on_population(problem, followed, writer ? &writer->output() : nullptr, options, report);
    for (const std::int64_t count : std::span(agents).subspan(1)) {
      other.population.agents = count;
      try_on_population(other, followed, nullptr, options, report);
    }
    if (!writer) return;
    report.file = writer->publish({.summary = describe_file("evaluation", problem),
                                   .warnings = warnings_of(report),
                                   .report = &report,
                                   .population = &first_paths,
                                   .policy = &followed});
  });
  return report;
}

}  // namespace mflq
