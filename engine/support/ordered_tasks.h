#pragma once

#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <vector>

#include "engine/support/threads.h"

namespace mflq {

/// Computes work(0) to work(count - 1) in parallel and calls take(index, outcome) in order, so that sums have
/// the same bits on any threads. Only a few outcomes for each thread are in memory at once.
template <class Work, class Take>
void run_in_order(std::int64_t count, const Work& work, const Take& take) {
  const std::int64_t wave = std::int64_t{4} * tbb::this_task_arena::max_concurrency();
  std::vector<std::invoke_result_t<Work, std::int64_t>> outcomes(std::min(wave, count));
  for (std::int64_t first = 0; first < count; first += wave) {
    const std::int64_t size = std::min(wave, count - first);
    in_parallel(size, [&](std::int64_t i) { outcomes[i] = work(first + i); });
    for (std::int64_t i = 0; i < size; ++i) take(first + i, outcomes[i]);
  }
}

}  // namespace mflq
