#include <mflq/riccati.h>

#include <set>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "algorithms/study/study_runner.h"
#include "engine/stepping/checked_problem.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

constexpr Index kStudiedK = 1;
static_assert(std::string_view(kStudyQuantities[kStudiedK]) == "K");
constexpr Index kStudiedExcess = 9;
static_assert(std::string_view(kStudyQuantities[kStudiedExcess]) == "excess_cost");

Problem studied_problem() {
  Problem problem = random_problem(3, 2, 1, 1);
  problem.simulation = {.dt = 0.02, .duration = 4};
  return problem;
}

TEST(StudyRow, SummariesInterpolateAndCountFailedFitsAsInfinite) {
  constexpr double kFailed = std::numeric_limits<double>::infinity();
  StudyRow row;
  row.failures = {"", "diverged", "", "", "no gain"};
  row.error = matrix({{8, 3}, {1, kFailed}, {16, 1}, {2, 2}, {4, kFailed}});
  row.covered = matrix({{1, 1}, {0.5, 0}, {1, 0.25}, {0.75, 1}, {0.75, 0}});
  EXPECT_EQ(row.failure_count(), 2);
  for (const auto& [share, error] :
       {std::pair(0.0, 1.0), {0.125, 1.5}, {0.5, 4.0}, {0.8125, 10.0}, {1.0, 16.0}})
    EXPECT_EQ(row.percentile(0, share), error) << share;
  EXPECT_EQ(row.percentile(1, 0.5), 3);
  for (const double share : {0.51, 0.75, 0.9, 1.0}) EXPECT_EQ(row.percentile(1, share), kFailed) << share;
  EXPECT_DOUBLE_EQ(row.coverage(0), 0.8);
  EXPECT_DOUBLE_EQ(row.coverage(1), 0.45);
}

/// Learns each repeat of a row again from its seed, and expects what the row says of K.
void expect_row_from_its_seeds(const StudyRow& row, Problem problem) {
  const Matrix exact = solve(problem.system, problem.cost).K;
  const auto repeats = static_cast<double>(row.seeds.size());
  problem.simulation.paths = row.paths;
  Matrix total = Matrix::Zero(2, 3);
  for (Index repeat = 0; repeat < std::ssize(row.seeds); ++repeat) {
    problem.simulation.seed = row.seeds[repeat];
    const Learned learned =
        learn_gains(gather_statistics(problem), {objective_of(problem.cost), problem.learning, {}});
    double covered = 0;
    for (Index i = 0; i < exact.size(); ++i)
      covered += std::abs(learned.K(i) - exact(i)) <= 1.96 * learned.standard_error.K(i) ? 1 : 0;
    EXPECT_NEAR(row.error(repeat, kStudiedK), relative_error(learned.K, exact), 1e-10);
    EXPECT_DOUBLE_EQ(row.covered(repeat, kStudiedK), covered / 6);
    total += learned.K;
  }
  EXPECT_NEAR(row.bias(kStudiedK), relative_error(total / repeats, exact), 1e-10);
}

TEST(Study, EveryRepeatIsReproducedFromItsSeedAndTheRateFromTheMedians) {
  const Problem problem = studied_problem();
  const Study study =
      run_study(problem, checked({{64, 16}, {}, 3, {Estimator::instrumental}, 0.001}, problem), {});
  ASSERT_EQ(study.rows.size(), 2);
  std::set<std::int64_t> seeds;
  for (const StudyRow& row : study.rows) {
    expect_row_from_its_seeds(row, problem);
    seeds.insert(row.seeds.begin(), row.seeds.end());
  }
  EXPECT_EQ(seeds.size(), 6);
  const double few = study.rows[0].percentile(kStudiedK, 0.5);
  const double many = study.rows[1].percentile(kStudiedK, 0.5);
  EXPECT_NEAR(study.rates.at(0).slope(kStudiedK), std::log(many / few) / std::log(4), 1e-10);
  EXPECT_EQ(study.rates.at(0).paths_needed(kStudiedK), std::ceil(64 * std::pow(many / 0.001, 2)));
}

// A median of 100 repeats is known to 12%, so the logarithm of a forecast has a standard error near 0.33. The
// factor of 4 that is allowed is over four of those.
TEST(StudySlow, TheForecastForTheExcessCostComesTrueForTeamsAndForGames) {
  for (const SolutionConcept solution : {SolutionConcept::social, SolutionConcept::nash}) {
    Problem problem = studied_problem();
    problem.cost.solution = solution;
    problem.mean_field.paths = 32;
    const auto study_at = [&](std::int64_t paths, double target) {
      return run_study(problem, checked({{paths}, {}, 100, {Estimator::instrumental}, target}, problem), {});
    };
    const double reached = study_at(2048, 0.01).rows.at(0).percentile(kStudiedExcess, 0.5);
    const double forecast = study_at(32, reached).rates.at(0).paths_needed(kStudiedExcess);
    EXPECT_NEAR(std::log2(forecast / 2048), 0, 2);
  }
}

TEST(Study, FailedFitsAreCountedAndWarnedOf) {
  Problem problem = studied_problem();
  problem.exploration.amplitude = 0;
  const Study study = run_study(problem, checked({{16}, {}, 2, {Estimator::instrumental}}, problem), {});
  EXPECT_EQ(study.rows.at(0).failure_count(), 2);
  EXPECT_TRUE(std::isinf(study.rows.at(0).percentile(kStudiedK, 0)));
  EXPECT_EQ(study.rows.at(0).coverage(kStudiedK), 0);
  EXPECT_THAT(study.warning_codes, Contains("failed_fits"));
}

TEST(StudyPlan, IsSortedFilledInAndFittedToThePopulation) {
  const Problem problem = with_every_coupling(studied_problem(), 8, 1);
  const StudyPlan plan =
      checked({{30, 9, 16}, {}, 2, {Estimator::least_squares, Estimator::automatic}}, problem);
  EXPECT_EQ(plan.paths, (std::vector<std::int64_t>{16, 32}));
  EXPECT_EQ(plan.dt, std::vector{0.02});
  EXPECT_TRUE(plan.samplings == std::vector{Sampling::independent});
  EXPECT_TRUE(plan.estimators == std::vector{Estimator::instrumental});
}

TEST(StudyPlan, RefusalsNameWhatIsAtFault) {
  Problem problem = studied_problem();
  const auto refusal = [&](const StudyPlan& plan) {
    try {
      checked(plan, problem);
    } catch (const InputError& error) {
      return "[" + error.key() + "] " + error.what();
    }
    return std::string("(accepted)");
  };
  EXPECT_EQ(refusal({}), "(accepted)");
  EXPECT_THAT(refusal({{}, {}}), HasSubstr("at least one path count"));
  EXPECT_THAT(refusal({{16}, {}, 2, {}}), HasSubstr("one estimator"));
  EXPECT_THAT(refusal({{16}, {}, 0}), HasSubstr("repeats, not 0"));
  EXPECT_THAT(refusal({{16}, {}, 1'000'001}), HasSubstr("repeats, not 1000001"));
  EXPECT_THAT(refusal({.dt = {}, .target_error = std::nan("")}), HasSubstr("target error is nan"));
  EXPECT_THAT(refusal({{16}, {0.01, -1}}), HasSubstr("[simulation.dt]"));
  EXPECT_THAT(refusal({.paths = {17}, .dt = {}, .samplings = {Sampling::antithetic}}),
              HasSubstr("[simulation.paths]"));
  EXPECT_THAT(refusal({{16}, {}, 2, {Estimator::filter}}),
              HasSubstr("[learning.estimator] The filter estimator"));

  problem.learning.estimator = Estimator::filter;
  EXPECT_THAT(refusal({}), HasSubstr("[learning.estimator] The filter estimator"));
  problem.learning = {.delay = 2};
  EXPECT_THAT(refusal({}), HasSubstr("[learning.delay]"));
  problem = with_every_coupling(studied_problem(), 8, 1);
  EXPECT_THAT(refusal({{16}, {}, 2, {Estimator::least_squares}}), HasSubstr("agents that interact"));
}

TEST(Study, AValueNearZeroIsMeasuredAgainstItsNaturalSizeInAnyUnits) {
  const auto study_in = [](double unit) {
    Problem problem = studied_problem();
    problem.cost.Gamma = 1e-5 * Matrix::Identity(3, 3);
    problem.initial = {Distribution::uniform, Vector::Constant(3, -unit), Vector::Constant(3, unit), {}, {}};
    problem.system.Sigma *= unit;
    problem.exploration.amplitude *= unit;
    problem = checked(problem);
    const StudyPlan plan{{64}, {}, 3, {Estimator::instrumental}};
    return run_study(problem, checked(plan, problem), {});
  };
  const Study small = study_in(1);
  const Study large = study_in(1024);
  EXPECT_THAT(small.near_zero, ::testing::IsSupersetOf({"Ks", "S", "mean_field_monte_carlo"}));
  EXPECT_THAT(small.near_zero, ::testing::Not(::testing::Contains("K")));
  EXPECT_EQ(large.near_zero, small.near_zero);
  for (Index quantity = 0; quantity < std::ssize(kStudyQuantities); ++quantity) {
    const double error = small.rows[0].percentile(quantity, 0.5);
    EXPECT_LT(error, 1) << kStudyQuantities.at(quantity);
    EXPECT_NEAR(large.rows[0].percentile(quantity, 0.5), error, 1e-3 * error)
        << kStudyQuantities.at(quantity);
  }
}

}  // namespace
}  // namespace mflq::testing
