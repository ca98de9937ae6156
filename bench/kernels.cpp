// Each kernel alone on data in the cache, counted in multiply-adds, to be set against fma_peak. A lone
// multiplication counts as one. Additions and the work on random bits count as none.
#include "algorithms/regression/simulated_statistics.h"
#include "bench/jobs.h"
#include "engine/sampling/simulation_rule.h"
#include "engine/stepping/stepper.h"

namespace mflq::bench {
namespace {

using kernels::kBlock;
using kernels::kBurst;

/// One burst of a block of the paper's example, or of a larger system with four inputs and one channel.
struct Bench {
  explicit Bench(const benchmark::State& state)
      : problem(sized_problem(state.range(0))),
        stepper(exploration_process(problem), kernels::best_kernels()),
        n(stepper.process().states()),
        m(stepper.process().inputs()),
        block(stepper.start(0, kBlock)),
        workspace(stepper.make_workspace()) {
    stepper.advance(block, 0, kBurst, workspace, [](const auto&, Index, Index) {});
  }

  [[nodiscard]] kernels::History history() { return {workspace.history.data(), n + m, kBlock}; }

  Problem problem;
  Stepper stepper;
  Index n;
  Index m;
  PathBlock block;
  StepWorkspace workspace;
};

void count_for_each_path_step(benchmark::State& state, double multiply_adds) {
  state.SetItemsProcessed(
      std::llround(static_cast<double>(state.iterations() * kBlock * kBurst) * multiply_adds));
}

/// The step of weak order 2, with the moments.
void steps(benchmark::State& state) {
  Bench bench(state);
  const Index n = bench.n;
  const StepTable table(bench.stepper.process());
  const kernels::History history = bench.history();
  const Vector reference = Vector::Zero(n);
  Buffer sums(kBurst * MomentFrame::moment_entries(n, 1) * kernels::kStepMomentGroups);
  for ([[maybe_unused]] auto iteration : state) {
    bench.stepper.kernels().advance(table.rule(),
                                    {history, bench.block.x.data(), kBurst, table.offsets(0),
                                     bench.workspace.normals.data(), nullptr, bench.workspace.scratch.data()},
                                    {reference.data(), 0, sums.data()});
  }
  count_for_each_path_step(state, static_cast<double>(3 * n * n + 2 * n + 1 + triangle_size(n)));
}

/// The learning sums, with a drift's stride of 16. The noise's sums take every stride or none.
void learning(benchmark::State& state, bool with_noise) {
  constexpr Index kDriftStride = 16;
  Bench bench(state);
  const Index n = bench.n;
  const Index m = bench.m;
  const Index d = n + m;
  const Index noise_stride = d <= kFewVariables ? kBurst : d < 32 ? 32 : 64;
  const Pilot pilot{Matrix::Identity(d, d), Matrix::Zero(n, d),
                    Matrix::Zero(n, d),     Vector::Ones(d + 1),
                    Vector::Ones(d + 1),    {n, m},
                    Vector::Zero(d),        {kDriftStride, noise_stride, 1}};
  const SimulationRule rule(pilot, bench.stepper.process(), d > kFewVariables);
  const kernels::LearningLayout layout = pilot.layout();
  Buffer sums(layout.sink_size(rule.get().folded));
  Buffer scratch(layout.scratch);
  Buffer residuals = make_rows(n);
  const Buffer lengths(kBlock, bench.problem.simulation.dt);
  kernels::LearningSink sink{sums.data(), scratch.data()};
  Index step = 0;
  for ([[maybe_unused]] auto iteration : state) {
    bench.stepper.kernels().add_learning(rule.get(),
                                         {bench.history(),
                                          {},
                                          kBurst,
                                          {lengths.data(), 0},
                                          residuals.data(),
                                          step,
                                          false,
                                          bench.stepper.process().feedforward.data(),
                                          with_noise,
                                          false},
                                         {&sink, 1});
    step += kBurst;
  }
  const auto share = [](Index count, Index steps) {
    return static_cast<double>(count) / static_cast<double>(steps);
  };
  const double drift =
      share(2 * d * (1 + m) + triangle_size(m) + 2 * m, 1) + share(d * (3 * d + m + 2), kDriftStride);
  const double noise = share(d * d + 2 * n * d + 3 * triangle_size(d) + triangle_size(n), 1) +
                       share(layout.features * layout.diffusion_columns, noise_stride);
  count_for_each_path_step(state, drift + (with_noise ? noise : 0));
}

/// The step of a layer of agents that interact, with two states, one input with its own probe, and one
/// channel.
void population_step(benchmark::State& state) {
  constexpr Index kStates = 2;
  constexpr Index kColumns = 4;
  constexpr Index kOutputs = 3 * kStates + 1;
  const Buffer stage(kOutputs * kColumns, 0.01);
  const Buffer slope(kStates * kStates, 0.01);
  const Buffer start(kOutputs * kBlock, 1);
  const Buffer normals(kBlock, 0.5);
  Buffer rows = make_rows(kColumns);
  Buffer z = make_rows(kStates + 1);
  Buffer totals = make_rows(kStates);
  const kernels::Kernels kernels = kernels::best_kernels();
  for ([[maybe_unused]] auto iteration : state) {
    for (Index k = 0; k < kBurst; ++k) {
      kernels.step_one_channel(
          {kStates, 1, kColumns, stage.data(), start.data(), slope.data()},
          {rows.data(), normals.data(), nullptr, z.data(), totals.data(), rows.data(), normals.data()});
    }
  }
  count_for_each_path_step(state, kOutputs * kColumns + kStates * kStates + 3 * kStates + 1);
}

void kernel_sizes(benchmark::internal::Benchmark* benchmark) {
  benchmark->ArgName("n")->Arg(2)->Arg(12)->Arg(36)->UseRealTime();
}

BENCHMARK(steps)->Name("kernel/steps")->Apply(kernel_sizes);
BENCHMARK(population_step)->Name("kernel/population_step")->UseRealTime();
BENCHMARK_CAPTURE(learning, drift, false)->Name("kernel/drift_sums")->Apply(kernel_sizes);
BENCHMARK_CAPTURE(learning, both, true)->Name("kernel/all_sums")->Apply(kernel_sizes);

}  // namespace
}  // namespace mflq::bench
