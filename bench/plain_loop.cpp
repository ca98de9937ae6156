// The yardstick: Euler's scheme with moments at every step, as one would first write it.
#include <pcg_random.hpp>

#include "bench/jobs.h"
#include "engine/stepping/probe.h"
#include "engine/stepping/process.h"

namespace mflq::bench {
namespace {

template <int N, int M, int Channels>
void plain_loop(benchmark::State& state) {
  using Z = Eigen::Matrix<double, N + M, 1>;
  using Coefficients = Eigen::Matrix<double, N, N + M>;
  constexpr std::int64_t kPaths = 200;
  const Problem problem = sized_problem(N);
  const Process process = exploration_process(problem);
  const auto joined = [](const Matrix& left, const Matrix& right) {
    return Coefficients((Coefficients() << left, right).finished());
  };
  const Coefficients drift = process.dt * joined(problem.system.A, problem.system.B);
  std::array<Coefficients, Channels> noise;
  for (int j = 0; j < Channels; ++j)
    noise[j] = std::sqrt(process.dt) * joined(problem.system.C[j], problem.system.D[j]);
  const Eigen::Matrix<double, M, N> K = process.gain;
  const Eigen::Matrix<double, M, Eigen::Dynamic> probe = process.feedforward;

  std::vector<Z> mean(process.steps(), Z::Zero());
  std::vector<Eigen::Matrix<double, N + M, N + M>> second(process.steps(),
                                                          Eigen::Matrix<double, N + M, N + M>::Zero());
  for ([[maybe_unused]] auto iteration : state) {
    for (std::int64_t path = 0; path < kPaths; ++path) {
      pcg64 random(1, path);
      std::normal_distribution<double> normal;
      Eigen::Matrix<double, N, 1> x;
      for (int i = 0; i < N; ++i)
        x(i) = std::uniform_real_distribution(problem.initial.low(i), problem.initial.high(i))(random);
      for (Index k = 0; k < process.steps(); ++k) {
        Z z;
        z.template head<N>() = x;
        z.template tail<M>() = probe.col(k) - K * x;
        mean[k] += z;
        second[k].noalias() += z.lazyProduct(z.transpose());
        x.noalias() += drift.lazyProduct(z);
        for (const Coefficients& channel : noise) x.noalias() += normal(random) * channel.lazyProduct(z);
      }
    }
    benchmark::DoNotOptimize(mean.data());
    benchmark::DoNotOptimize(second.data());
    benchmark::ClobberMemory();
  }
  count_path_steps(state, problem, kPaths);
}

BENCHMARK(plain_loop<2, 1, 1>)->Name("plain_loop/n:2")->Apply(timed);
BENCHMARK(plain_loop<8, 2, 2>)->Name("plain_loop/n:8")->Apply(timed);

}  // namespace
}  // namespace mflq::bench
