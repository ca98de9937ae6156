#include <fmt/format.h>

#include "algorithms/experiment/exploration_trial.h"
#include "algorithms/experiment/moment_check.h"
#include "algorithms/experiment/target.h"
#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "engine/sampling/trajectories.h"
#include "engine/stepping/checked_problem.h"
#include "tests/support/checks.h"
#include "tests/support/riccati_residual.h"

namespace mflq::testing {
namespace {

/// The largest of some sizes, and the words by which a message should name it.
struct LargestEntry {
  double size = 0;
  std::string name;

  void consider(double other, const std::string& other_name) {
    if (other > size) *this = {other, other_name};
  }
};

/// Expects the target to be met just when `tolerance` is above the worst error, and a square-root forecast.
void expect_limited_by(const LargestEntry& worst, Problem problem, double Target::* tolerance) {
  const Statistics statistics = gather_statistics(problem);
  for (const double excess : {0.999, 1.001, 3.33}) {
    problem.target.*tolerance = worst.size / excess;
    const TargetStatus status = target_status(problem, statistics);
    EXPECT_EQ(status.met, excess < 1);
    EXPECT_THAT(status.limiting, HasSubstr(worst.name));
    EXPECT_EQ(status.paths_needed.value_or(0),
              std::ceil(static_cast<double>(problem.simulation.paths) * excess * excess));
  }
}

TEST(TargetStatus, MomentsAreLimitedByTheLargestStandardErrorOfThePaths) {
  constexpr Index kPaths = 200;
  Problem problem = random_problem(3, 2, 1, 1);
  // All values are far below 1, so the second moments have much smaller errors than the means.
  problem.initial = {Distribution::fixed, {}, {}, Vector::Constant(3, 1e-3), {}};
  problem.exploration.amplitude = 1e-3;
  problem.simulation = {.paths = kPaths, .dt = 0.1, .duration = 2, .learning_data = false};
  problem.target.quantity = TargetQuantity::moments;
  const std::vector<Matrix> paths = collect_paths(*make_source(exploration_process(problem)), kPaths);
  LargestEntry worst;
  for (Index i = 0; i < 5; ++i) {
    for (Index k = 0; k <= 20; ++k) {
      double mean = 0;
      double squares = 0;
      for (const Matrix& z : paths) mean += z(i, k) / kPaths;
      for (const Matrix& z : paths) squares += std::pow(z(i, k) - mean, 2);
      worst.consider(
          std::sqrt(squares / (kPaths * (kPaths - 1))),
          fmt::format("t = {:g}, the mean E[{}]", 0.1 * static_cast<double>(k), variable_name(i, 3)));
    }
  }
  expect_limited_by(worst, problem, &Target::absolute);
}

TEST(TargetStatus, GainsAreLimitedByTheirLeastCertainEntry) {
  Problem problem = random_problem(3, 2, 1, 1);
  problem.simulation = {.paths = 64, .dt = 0.01, .duration = 4};
  problem.target.quantity = TargetQuantity::gains;
  const Learned learned =
      learn_gains(gather_statistics(problem), {objective_of(problem.cost), problem.learning, {}});
  LargestEntry worst;
  for (Index i = 0; i < 2; ++i) {
    for (Index j = 0; j < 3; ++j) {
      const std::string entry = fmt::format("[{},{}]", i + 1, j + 1);
      worst.consider(learned.standard_error.K(i, j) / std::abs(learned.K(i, j)), "K" + entry);
      worst.consider(learned.standard_error.Ks(i, j) / std::abs(learned.Ks(i, j)), "Ks" + entry);
    }
  }
  expect_limited_by(worst, problem, &Target::relative);

  problem.target.relative = 1e6;
  problem.exploration.amplitude = 0;
  for (const auto& [paths, reason] : {std::pair(3, "too few paths"), {64, "cannot be learned yet"}}) {
    problem.simulation.paths = paths;
    const TargetStatus status = target_status(problem, gather_statistics(problem));
    EXPECT_FALSE(status.met || status.paths_needed.has_value());
    EXPECT_THAT(status.limiting, HasSubstr(reason));
  }
}

/// The warnings, each as "code: text", for dx1 = -x1 dt and dx2 = a x2 dt + c x2 dw from (1, 1) up to t = 10.
/// E[x2^2] is exp((2a + c^2) t).
std::string warnings_for_growth(double a, double c) {
  Problem problem;
  problem.system = {matrix({{-1, 0}, {0, a}}), {}, {matrix({{0, 0}, {0, c}})}, {}, {}};
  problem.initial = {Distribution::fixed, {}, {}, Vector::Ones(2), {}};
  problem.simulation = {.paths = 1024, .dt = 0.01, .duration = 10, .save_every = 100};
  problem = checked(problem, ProblemUse::simulation);
  std::string all;
  for (const Warning& warning : moment_warnings(exploration_process(problem), gather_statistics(problem)))
    all += warning.code + ": " + warning.text;
  return all;
}

TEST(MomentWarnings, DivergenceIsAGrowthOfTheSecondMomentBeyond1e24) {
  // That is exp(55.3).
  EXPECT_EQ(warnings_for_growth(2.7, 0), "");
  EXPECT_THAT(warnings_for_growth(2.8, 0), ::testing::StartsWith("diverging: "));
}

TEST(MomentWarnings, HeavyTailsAreReportedOnlyWhereThePathsMissTheMoment) {
  // E[x2^2] stays 1, but log x2 ends with mean -40 and variance 40. The chance that any path is large enough
  // to hide that is below 1e-7.
  EXPECT_THAT(warnings_for_growth(-2, 2),
              AllOf(::testing::StartsWith("heavy_tails: "), HasSubstr("t = 10,"), HasSubstr("E[x2^2]")));
  // This noise is strong enough to be examined. A false alarm needs the average of 1,024 paths to be under
  // half of its expectation by five standard errors, which has a chance below 1e-6.
  EXPECT_EQ(warnings_for_growth(-0.06, 0.35), "");
}

/// A problem without K0, whose fastest mode grows at this rate.
Problem unexplored_problem(double growth) {
  Problem problem = random_problem(3, 2, 1, 1);
  for (Index i = 0; i < 3; ++i) problem.system.A(i, i) += growth - 0.1;
  problem.exploration.K0 = Matrix();
  return checked(problem);
}

TEST(ExplorationTrial, LeavesAloneWhatWorksOrWasGiven) {
  Problem problem = unexplored_problem(-0.5);
  EXPECT_TRUE(leaves_exploration_open(problem));
  EXPECT_TRUE(try_exploration(problem, {}).is_supported);
  problem.exploration.amplitude = 0;
  EXPECT_FALSE(leaves_exploration_open(problem));

  problem = random_problem(3, 2, 1, 1);
  EXPECT_FALSE(leaves_exploration_open(problem));
  problem.exploration.K0.setZero();
  EXPECT_FALSE(leaves_exploration_open(checked(problem)));
}

TEST(ExplorationTrial, StabilizesAnUnstablePlantWhateverTheNumberOfPaths) {
  Problem problem = unexplored_problem(3);
  EXPECT_FALSE(try_exploration(problem, {}).learned.has_value());
  const Problem chosen = choose_exploration(problem, false, {});
  EXPECT_GT(kronecker_margin(problem.system, chosen.exploration.K0), 0);
  EXPECT_FALSE(leaves_exploration_open(chosen));
  EXPECT_EQ(chosen.simulation.dt, problem.simulation.dt);
  EXPECT_EQ(chosen.simulation.duration, problem.simulation.duration);
  EXPECT_THAT(exploration_note(problem, chosen).value_or(""),
              HasSubstr(fmt::format("exploration.K0 = [[{}, ", chosen.exploration.K0(0, 0))));
  problem.simulation.paths = 5000;
  EXPECT_EQ(choose_exploration(problem, false, {}).exploration.K0, chosen.exploration.K0);
}

}  // namespace
}  // namespace mflq::testing
