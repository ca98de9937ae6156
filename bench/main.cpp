#include <benchmark/benchmark.h>

#include <cstdlib>

#include "engine/kernels/kernels.h"

int main(int argc, char** argv) {
  const char* name = std::getenv("MFLQ_INSTRUCTION_SET");
  if (name != nullptr && *name != 0 && !mflq::kernels::limit_instruction_set(name)) return 2;
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
