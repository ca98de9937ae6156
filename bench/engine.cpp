#include <fmt/format.h>

#include "algorithms/regression/simulated_statistics.h"
#include "bench/jobs.h"
#include "engine/sampling/sampler.h"
#include "engine/stepping/stepper.h"
#include "engine/support/threads.h"

namespace mflq::bench {
namespace {

struct Variant {
  Scheme scheme = Scheme::euler;
  bool moments = true;
  bool learning = false;
  Increments increments = Increments::normal;
  Sampling sampling = Sampling::independent;
  std::int64_t agents = 0;  ///< if not 0, so many agents feel their average in the drift
};

/// Times one full-grown batch, which is what a long run consists of.
void time_batch(benchmark::State& state, const Variant& variant, int threads) {
  Problem problem = sized_problem(state.range(0));
  problem.simulation.scheme = variant.scheme;
  problem.simulation.sampling = variant.sampling;
  if (!variant.moments) problem.simulation.save_every = step_count(problem.simulation);
  problem.simulation.increments = variant.increments;
  if (variant.agents > 0) {
    problem.simulation.duration = 2;
    problem.system.A_mean = -0.2 * Matrix::Identity(state.range(0), state.range(0));
    problem.population.agents = variant.agents;
  }
  with_threads(threads, [&] {
    const Sampler sampler(exploration_process(problem));
    const Batch batch = sampler.plan().batch_at(sampler.plan().unit << 20);
    const std::optional<Pilot> pilot =
        variant.learning ? std::optional(fit_pilot(sampler, batch.count, {})) : std::nullopt;
    Sums sums;
    for ([[maybe_unused]] auto iteration : state) sampler.stream(batch, pilot, {})->next(sums);
    if (const kernels::Strides strides = pilot.value_or(Pilot{}).strides; pilot)
      state.SetLabel(fmt::format("strides {}, {}, {}", strides.drift, strides.noise, strides.noise_every));
    count_path_steps(state, problem, batch.count);
  });
  // Those of the Euler step and the moments, with the closed loop and the symmetry used: the fewest there can
  // be.
  const auto n = static_cast<double>(state.range(0));
  const auto channels = static_cast<double>(problem.system.C.size());
  state.counters["multiply_adds"] = (1 + channels) * n * n + channels * n + n * (n + 1) / 2;
}

void engine(benchmark::State& state, const Variant& variant) { time_batch(state, variant, 1); }
void threads(benchmark::State& state, const Variant& variant) {
  time_batch(state, variant, static_cast<int>(state.range(1)));
}

void normals(benchmark::State& state) {
  const kernels::Kernels kernels = kernels::best_kernels();
  PathBlock block = Stepper(exploration_process(testing::paper_problem()), kernels).start(0, kernels::kBlock);
  Buffer rows = make_rows(kernels::kBurst);
  for ([[maybe_unused]] auto iteration : state)
    kernels.draw_normals(block.normals, kernels::kBlock, kernels::kBurst, rows.data());
  state.SetItemsProcessed(state.iterations() * std::ssize(rows));
}

void learning_sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("n")->Arg(2)->Arg(4)->Arg(8)->Arg(12)->Arg(16)->Arg(20)->Arg(36)->Apply(timed);
}

void thread_counts(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgNames({"n", "threads"})->Apply(timed);
  for (int count = 1; count <= std::max(2, benchmark::CPUInfo::Get().num_cpus); count *= 2)
    benchmark->Args({2, count});
}

constexpr Variant kDefaultJob{.scheme = Scheme::weak2, .learning = true};

BENCHMARK(normals)->UseRealTime();
BENCHMARK_CAPTURE(engine, euler_steps, Variant{.moments = false})->Apply(every_size);
BENCHMARK_CAPTURE(engine, weak2_steps, (Variant{.scheme = Scheme::weak2, .moments = false}))
    ->Apply(every_size);
BENCHMARK_CAPTURE(engine, euler_moments, Variant{})->Apply(every_size);
BENCHMARK_CAPTURE(engine, euler_moments_discrete, Variant{.increments = Increments::discrete})
    ->Apply(every_size);
BENCHMARK_CAPTURE(engine, euler_moments_antithetic, Variant{.sampling = Sampling::antithetic})
    ->ArgName("n")
    ->Arg(2)
    ->Apply(timed);
BENCHMARK_CAPTURE(engine, euler_moments_sobol, Variant{.sampling = Sampling::sobol})
    ->ArgName("n")
    ->Arg(2)
    ->Apply(timed);
BENCHMARK_CAPTURE(engine, weak2_learning_discrete,
                  (Variant{.scheme = Scheme::weak2, .learning = true, .increments = Increments::discrete}))
    ->Apply(learning_sizes);
BENCHMARK_CAPTURE(engine, weak2_moments, Variant{.scheme = Scheme::weak2})->Apply(every_size);
BENCHMARK_CAPTURE(engine, weak2_learning, kDefaultJob)->Apply(learning_sizes);
BENCHMARK_CAPTURE(engine, weak2_moments_40_agents, (Variant{.scheme = Scheme::weak2, .agents = 40}))
    ->ArgName("n")
    ->Arg(2)
    ->Apply(timed);
BENCHMARK_CAPTURE(engine, weak2_moments_100000_agents, (Variant{.scheme = Scheme::weak2, .agents = 100000}))
    ->ArgName("n")
    ->Arg(2)
    ->Apply(timed);
BENCHMARK_CAPTURE(engine, weak2_learning_40_agents,
                  (Variant{.scheme = Scheme::weak2, .learning = true, .agents = 40}))
    ->ArgName("n")
    ->Arg(2)
    ->Apply(timed);
BENCHMARK_CAPTURE(engine, weak2_learning_100000_agents,
                  (Variant{.scheme = Scheme::weak2, .learning = true, .agents = 100000}))
    ->ArgName("n")
    ->Arg(2)
    ->Apply(timed);
BENCHMARK_CAPTURE(threads, euler_moments, Variant{})->Apply(thread_counts);
BENCHMARK_CAPTURE(threads, weak2_learning, kDefaultJob)->Apply(thread_counts);

}  // namespace
}  // namespace mflq::bench
