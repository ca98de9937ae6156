// The processor's ceiling: independent fused multiply-adds on registers, on one thread.
#include <benchmark/benchmark.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bench/fma_peak.cpp"
#include <hwy/foreach_target.h>  // IWYU pragma: keep

#include <hwy/highway.h>

#include "engine/kernels/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace mflq::kernels::HWY_NAMESPACE {
namespace {

/// Returns how many it did.
std::int64_t multiply_add_many(double factor, double& result) {
  constexpr std::int64_t kRounds = 1 << 20;
  std::array<Real, 12> sums;
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = splat(static_cast<double>(i));
  for (std::int64_t round = 0; round < kRounds; ++round) {
    MFLQ_UNROLL
    for (Real& sum : sums) sum = hn::MulAdd(sum, splat(factor), splat(1));
  }
  for (const Real& sum : sums) result += hn::GetLane(sum);
  return kRounds * std::ssize(sums) * kVector;
}

}  // namespace
}  // namespace mflq::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mflq::kernels {
namespace {

HWY_EXPORT(multiply_add_many);

void fma_peak(benchmark::State& state) {
  const volatile double factor = 0.5;
  double result = 0;
  std::int64_t done = 0;
  for ([[maybe_unused]] auto iteration : state)
    done += HWY_DYNAMIC_DISPATCH(multiply_add_many)(factor, result);
  benchmark::DoNotOptimize(result);
  state.SetItemsProcessed(done);
  state.SetLabel(best_kernels().target);
}

BENCHMARK(fma_peak)->UseRealTime()->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace mflq::kernels
#endif
