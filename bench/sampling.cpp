// What antithetic pairs and Sobol points gain in 1 / (error^2 * time), for the gains and for the mean under
// the learned policy.
#include <mflq/riccati.h>

#include <chrono>

#include "algorithms/learning/estimator.h"
#include "algorithms/regression/simulated_statistics.h"
#include "bench/jobs.h"
#include "engine/sampling/sampler.h"
#include "engine/stepping/scheme_moments.h"
#include "engine/support/threads.h"

namespace mflq::bench {
namespace {

Problem sampled(const benchmark::State& state) {
  Problem problem = testing::paper_problem();
  problem.simulation.sampling =
      std::array{Sampling::independent, Sampling::antithetic, Sampling::antithetic, Sampling::sobol}.at(
          state.range(0));
  problem.simulation.mirror_initial = state.range(0) == 2;
  return problem;
}

/// Each iteration is one seed. Reports the root-mean-square error and the efficiency, on one thread.
void measure(benchmark::State& state, const std::function<double(std::int64_t seed)>& squared_error) {
  double total = 0;
  std::int64_t seed = 0;
  const auto start = std::chrono::steady_clock::now();
  with_threads(1, [&] {
    for ([[maybe_unused]] auto iteration : state) total += squared_error(++seed);
  });
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  const auto runs = static_cast<double>(seed);
  state.counters["error"] = std::sqrt(total / runs);
  state.counters["efficiency"] = runs * runs / (total * seconds);
  state.SetLabel(std::array{"independent", "shared start", "mirrored start", "Sobol"}.at(state.range(0)));
}

void gains(benchmark::State& state) {
  Problem problem = sampled(state);
  problem.simulation.paths = 256;
  problem.simulation.save_every = 100;
  const Matrix exact = solve(problem.system, problem.cost).K;
  measure(state, [&](std::int64_t seed) {
    problem.simulation.seed = seed;
    return (kInstrumental
                .estimate(gather_statistics(problem), {objective_of(problem.cost), problem.learning, {}})
                .fit.estimates.K -
            exact)
               .squaredNorm() /
           exact.squaredNorm();
  });
}

/// From the paper's random initial states, or from their mean as in its Monte Carlo route.
void mean_field(benchmark::State& state, bool random_start) {
  Problem problem = sampled(state);
  const Solution solution = solve(problem.system, problem.cost);
  problem.exploration = {.K0 = solution.K + solution.Ks, .sinusoids = 0, .frequencies = {}};
  problem.simulation.dt = 0.01;
  if (!random_start) problem.initial = {Distribution::fixed, {}, {}, initial_mean(problem.initial), {}};
  const Matrix exact = scheme_moments(exploration_process(problem)).mean.topRows(2);
  measure(state, [&](std::int64_t seed) {
    problem.simulation.seed = seed;
    const Sampler sampler(exploration_process(problem));
    return (sample_moments(sampler.frame(), sampler.sum_paths(4096, std::nullopt, {})).mean.topRows(2) -
            exact)
               .squaredNorm() /
           exact.squaredNorm();
  });
}

void every_sampling(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("sampling")->DenseRange(0, 3)->Iterations(100)->Repetitions(1)->Apply(timed);
}

BENCHMARK(gains)->Name("sampling/gains")->Apply(every_sampling);
BENCHMARK_CAPTURE(mean_field, fixed, false)->Name("sampling/mean_from_fixed_start")->Apply(every_sampling);
BENCHMARK_CAPTURE(mean_field, random, true)->Name("sampling/mean_from_random_start")->Apply(every_sampling);

}  // namespace
}  // namespace mflq::bench
