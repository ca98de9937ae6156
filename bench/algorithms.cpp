#include <mflq/riccati.h>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "bench/jobs.h"
#include "engine/sampling/sampler.h"
#include "engine/support/threads.h"

namespace mflq::bench {
namespace {

/// From a zero gain, which does not stabilize, and with two channels.
void riccati(benchmark::State& state) {
  const Index n = state.range(0);
  const Problem problem = testing::random_problem(n, std::max<Index>(2, n / 4), 2, 1);
  for ([[maybe_unused]] auto iteration : state) benchmark::DoNotOptimize(solve(problem.system, problem.cost));
}

/// Gains with error bars from stored statistics, on one thread.
void learner(benchmark::State& state, Estimator estimator, std::int64_t paths) {
  Problem problem = sized_problem(state.range(0));
  problem.simulation.paths = paths;
  problem.simulation.duration = 10.9;
  problem.simulation.learning_data = estimator == Estimator::instrumental;
  problem.learning.estimator = estimator;
  const Statistics statistics = gather_statistics(problem);
  with_threads(1, [&] {
    for ([[maybe_unused]] auto iteration : state)
      benchmark::DoNotOptimize(learn_gains(statistics, {objective_of(problem.cost), problem.learning, {}}));
  });
}

BENCHMARK(riccati)->Apply(every_size)->Arg(100);
BENCHMARK_CAPTURE(learner, instrumental, Estimator::instrumental, 128)
    ->ArgName("n")
    ->Arg(2)
    ->Arg(4)
    ->Arg(8)
    ->Arg(12)
    ->Arg(16)
    ->Arg(24)
    ->Apply(timed);
BENCHMARK_CAPTURE(learner, least_squares, Estimator::least_squares, 16384)
    ->ArgName("n")
    ->Arg(2)
    ->Arg(4)
    ->Apply(timed);

}  // namespace
}  // namespace mflq::bench
