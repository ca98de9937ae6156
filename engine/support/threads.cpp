#include "engine/support/threads.h"

#include <fmt/format.h>
#include <mflq/errors.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/info.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>
#include <algorithm>
#include <cmath>

#include "engine/support/first_error.h"
#include "engine/support/machine_limits.h"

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
  const double allowed = std::min<double>(tbb::info::default_concurrency(), std::ceil(group_limits().cores));
  tbb::task_arena(threads.value_or(static_cast<int>(allowed))).execute(job);
}

void in_parallel(std::int64_t count, const std::function<void(std::int64_t)>& work) {
  FirstError failure;
  tbb::parallel_for(std::int64_t{0}, count, [&](std::int64_t i) { failure.guard(i, [&] { work(i); }); });
  failure.rethrow();
}

}  // namespace mflq
