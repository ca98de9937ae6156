#include <mflq/jobs.h>
#include <mflq/riccati.h>

#include <fstream>
#include <set>

#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

TEST(SimulationJobs, ChunksAverageAFunctionOfEveryPath) {
  // A Brownian motion: the integral of its square over [0, 1] has the mean 1/2 and the variance 1/3.
  Problem problem;
  problem.system.A = Matrix::Zero(1, 1);
  problem.system.Sigma = Matrix::Ones(1, 1);
  problem.initial.distribution = Distribution::fixed;
  problem.simulation = {.paths = 10'001, .dt = 0.01, .duration = 1, .save_paths = 0};
  double integral = 0;
  double last = 0;
  PathChunks chunks(problem, 777);
  while (const std::optional<Paths> chunk = chunks.next()) {
    for (Index i = 0; i < chunk->count; ++i) {
      const double end = chunk->state(i)(0, 100);
      integral += 0.01 * (chunk->state(i).squaredNorm() - end * end / 2) / 10'001;
      last += end / 10'001;
    }
  }
  EXPECT_NEAR(integral, 0.5, 5 * std::sqrt(1.0 / 3 / 10'001));
  EXPECT_NEAR(simulate(problem).moments.value_or(PathMoments{}).mean(0, 100), last, 1e-13);
}

TEST(SimulationJobs, AProblemKnowsItsFileAndNoJobOverwritesIt) {
  const ScratchFolder folder;
  Options options;
  options.output = folder.path() / "p.toml";
  options.force = true;
  std::ofstream(options.output) << format_problem(paper_problem());
  const Problem problem = parse_problem(read_problem_file(options.output));
  EXPECT_THAT(message_of<InputError>([&] { run(problem, options); }), HasSubstr("would overwrite"));
}

TEST(SimulationJobsSlow, IntervalsCoverWhenATargetStopsTheRun) {
  constexpr int kSeeds = 150;
  Problem problem = paper_problem();
  problem.simulation = {.paths = 100'000, .dt = 0.004, .duration = 2};
  problem.target = {TargetQuantity::gains, 0.007, 0};
  problem.mean_field.paths = 4;
  problem.population.paths = 16;
  const Solution exact = solve(problem.system, problem.cost);
  double covered = 0;
  std::set<std::int64_t> stops;
  for (problem.simulation.seed = 1; problem.simulation.seed <= kSeeds; ++problem.simulation.seed) {
    const Learned learned = run(problem).learned.value_or(Learned{});
    stops.insert(learned.paths);
    for (const auto member : {&Gains::K, &Gains::Ks}) {
      covered +=
          ((learned.*member - exact.*member).array().abs() <= 1.96 * (learned.standard_error.*member).array())
              .cast<double>()
              .mean() /
          (2 * kSeeds);
    }
  }
  EXPECT_GT(stops.size(), 2);
  // Stopping on a small error bar favours ones that are too small. At a true 93% this fails one time in 500.
  EXPECT_GT(covered, 0.88);
}

}  // namespace
}  // namespace mflq::testing
