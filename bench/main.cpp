#include <benchmark/benchmark.h>
#include <hwy/targets.h>

#include <cstdlib>
#include <string_view>

int main(int argc, char** argv) {
  // Shows on an AVX-512 machine what one without it would do.
  if (const char* target = std::getenv("MFLQ_BENCH_TARGET");
      target != nullptr && std::string_view(target) == "AVX2") {
    hwy::SetSupportedTargetsForTest(HWY_AVX2);
  }
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
