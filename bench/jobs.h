#pragma once

#include <benchmark/benchmark.h>

#include "engine/stepping/checked_problem.h"
#include "tests/support/problems.h"

namespace mflq::bench {

/// The paper's example for n = 2, and otherwise a random problem of 1,000 steps: with two inputs and two
/// channels up to n = 8, and with four inputs and one channel beyond.
inline Problem sized_problem(Index n) {
  if (n == 2) return testing::paper_problem();
  Problem problem = n <= 8 ? testing::random_problem(n, 2, 2, 1) : testing::random_problem(n, 4, 1, 1);
  problem.simulation.duration = 1000 * problem.simulation.dt;
  return problem;
}

/// Reports path-steps per second as items_per_second.
inline void count_path_steps(benchmark::State& state, const Problem& problem, std::int64_t paths) {
  state.SetItemsProcessed(state.iterations() * paths * step_count(problem.simulation));
}

/// Wall-clock time, since work runs on other threads too.
inline void timed(benchmark::internal::Benchmark* benchmark) {
  benchmark->UseRealTime()->Unit(benchmark::kMillisecond);
}

inline void every_size(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("n")->RangeMultiplier(2)->Range(2, 32)->Apply(timed);
}

}  // namespace mflq::bench
