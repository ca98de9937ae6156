// Prints a digest of the sums of each kind of simulation, to compare between processors.

#include <fmt/format.h>

#include <bit>

#include "algorithms/regression/simulated_statistics.h"
#include "tests/support/problems.h"

namespace {

std::uint64_t digest(const mflq::Matrix& M) {
  std::uint64_t hash = 0;
  for (const double entry : M.reshaped()) hash = (hash ^ std::bit_cast<std::uint64_t>(entry)) * 0x100000001b3;
  return hash;
}

}  // namespace

int main() {
  for (const char* kind : {"weak2", "euler", "discrete", "antithetic", "sobol", "populations"}) {
    const std::string_view name = kind;
    mflq::Problem problem = mflq::testing::paper_problem();
    problem.simulation.duration = 0.3;
    if (name == "euler") problem.simulation.scheme = mflq::Scheme::euler;
    if (name == "discrete") problem.simulation.increments = mflq::Increments::discrete;
    if (name == "antithetic") problem.simulation.sampling = mflq::Sampling::antithetic;
    if (name == "sobol") problem.simulation.sampling = mflq::Sampling::sobol;
    if (name == "populations") problem.system.A_mean = -problem.system.A;
    const mflq::Sums sums = mflq::gather_statistics(problem).sums;
    fmt::print("{} moments {:016x}\n{} learning {:016x}\n", name, digest(sums.moments), name,
               digest(sums.learning));
  }
}
