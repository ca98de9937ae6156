#include "app/job_support.h"

#include <fmt/format.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <mutex>

namespace mflq {

void with_threads(std::optional<int> threads, const std::function<void()>& job) {
  constexpr int kMostThreads = 4096;
  if (threads && (*threads < 1 || *threads > kMostThreads)) {
    throw InputError(
        fmt::format("The number of threads is {}, but it must be between 1 and {}.", *threads, kMostThreads));
  }
  std::optional<tbb::global_control> beyond_cores;
  if (threads && *threads > tbb::info::default_concurrency())
    beyond_cores.emplace(tbb::global_control::max_allowed_parallelism, *threads);
  tbb::task_arena(threads.value_or(int{tbb::task_arena::automatic})).execute(job);
}

Monitor stage_monitor(const Options& options, std::string stage, double work) {
  if (!options.on_progress) return {{}, options.interrupted};
  struct Tally {
    std::mutex mutex;
    double done = 0;
  };
  options.on_progress(stage, 0);
  const auto on_work = [tally = std::make_shared<Tally>(), &options, stage = std::move(stage),
                        work](double more) {
    const std::scoped_lock lock(tally->mutex);
    tally->done += more;
    options.on_progress(stage, work > 0 ? std::min(1.0, tally->done / work) : 0);
  };
  return {on_work, options.interrupted};
}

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

void append(std::vector<std::string>& warnings, const std::vector<std::string>& more) {
  for (const std::string& warning : more) {
    if (std::find(warnings.begin(), warnings.end(), warning) == warnings.end()) warnings.push_back(warning);
  }
}

}  // namespace mflq
