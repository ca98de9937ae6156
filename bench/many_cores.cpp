// What would limit 64 threads, as far as two cores can show it.
#include <chrono>

#include "algorithms/regression/simulated_statistics.h"
#include "bench/jobs.h"
#include "engine/support/threads.h"

namespace mflq::bench {
namespace {

constexpr int kManyThreads = 64;

double seconds_of(const std::function<void()>& action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// Counts the tasks that 64 threads find ready, and times on one thread what they cannot share: the start,
/// and adding a batch to the total.
void many_cores(benchmark::State& state, Scheme scheme, bool learning) {
  Problem problem = testing::paper_problem();
  problem.simulation.scheme = scheme;
  std::optional<Sampler> sampler;
  std::optional<Pilot> pilot;
  for ([[maybe_unused]] auto iteration : state) {
    Sums batch;
    with_threads(1, [&] {
      state.counters["start_seconds"] = seconds_of([&] {
        sampler.emplace(exploration_process(problem));
        if (learning) pilot = fit_pilot(*sampler, 32, {});
      });
      state.counters["batch_seconds"] =
          seconds_of([&] { sampler->stream(sampler->plan().batch_at(1 << 20), pilot, {})->next(batch); });
      Sums total = batch;
      state.counters["adding_seconds"] = seconds_of([&] { total.absorb(batch); });
    });
    with_threads(kManyThreads, [&] {
      const std::unique_ptr<BatchStream> stream = sampler->stream(Batch{1 << 20, 1 << 30}, pilot, {});
      for (int taken = 0; taken < 3; ++taken) stream->next(batch);
      state.counters["ready_tasks"] = stream->average_ready_tasks();
    });
  }
}

BENCHMARK_CAPTURE(many_cores, euler_moments, Scheme::euler, false)->Iterations(1)->Apply(timed);
BENCHMARK_CAPTURE(many_cores, weak2_learning, Scheme::weak2, true)->Iterations(1)->Apply(timed);

}  // namespace
}  // namespace mflq::bench
