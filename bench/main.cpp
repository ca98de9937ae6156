#include <benchmark/benchmark.h>

#include <cstdlib>

#include "engine/kernels/kernels.h"

int main(int argc, char** argv) {
  if (const char* name = std::getenv("MFLQ_INSTRUCTION_SET"); name != nullptr && *name != 0) {
    if (!mflq::kernels::limit_instruction_set(name)) return 2;
  }
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
