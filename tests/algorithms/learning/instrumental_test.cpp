// An entry may be 6 jackknife standard errors off. With 31 degrees of freedom and some thousand entries in
// all, the false-alarm rate of this file is near 1e-3.
#include <mflq/riccati.h>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "algorithms/riccati/lyapunov.h"
#include "algorithms/study/study_runner.h"
#include "engine/sampling/sampler.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

Learned learn_problem(const Problem& problem) {
  return learn_gains(gather_statistics(problem),
                     {objective_of(problem.cost), problem.learning, initial_mean(problem.initial)});
}

void expect_right_within_error_bars(const Problem& problem, double largest_gain_error) {
  const Learned learned = learn_problem(problem);
  const Solution exact = solve(problem.system, problem.cost);
  for (const auto& [name, member] : kEstimateMatrices) {
    const Matrix excess = (learned.*member - exact.*member).cwiseAbs() - 6 * learned.standard_error.*member;
    EXPECT_LT(excess.maxCoeff(), 1e-7) << name;
  }
  EXPECT_LT(relative_error(learned.K, exact.K), largest_gain_error);
  EXPECT_NEAR(learned.verdict.stability_margin, mean_square_margin(dynamics_of(problem.system), learned.K),
              6 * learned.verdict.stability_margin_error + 1e-7);
  EXPECT_THAT(learned.warnings, IsEmpty());
}

TEST(Instrumental, RandomProblemsAreLearnedWithinTheirErrorBars) {
  for (const auto& [n, m, channels] :
       {std::array<Index, 3>{1, 1, 1}, {2, 2, 1}, {3, 2, 2}, {5, 2, 2}, {7, 3, 3}}) {
    SCOPED_TRACE(n);
    expect_right_within_error_bars(random_problem(n, m, channels, 20 + n), 0.1);
  }
}

TEST(Instrumental, WiderProblemsAreLearned) {
  const Problem plain = random_problem(3, 2, 2, 4);
  const std::vector<std::function<void(Problem&)>> changes{
      [](Problem& p) { p.system.Sigma = Matrix::Constant(3, 1, 0.3); },
      [](Problem& p) { p.system = {p.system.A, p.system.B, {}, {}, 0.2 * Matrix::Identity(3, 3)}; },
      [](Problem& p) { p.cost.discount = 0.5; },
      [](Problem& p) { p.cost.Gamma.setZero(); },
      [](Problem& p) { p.cost.Gamma.setConstant(0.2); },
      [](Problem& p) { p.exploration.K0.setZero(); },
      [](Problem& p) { p.simulation.sampling = Sampling::antithetic; },
      [](Problem& p) {
        p.simulation.paths = 1;
        p.simulation.duration = 600;
        p.simulation.save_every = 100;
      }};
  for (std::size_t index = 0; index < changes.size(); ++index) {
    SCOPED_TRACE(index);
    Problem problem = plain;
    changes[index](problem);
    expect_right_within_error_bars(problem, 0.05);
  }
}

TEST(Instrumental, NoiselessDataGiveNearlyExactGains) {
  Problem problem = random_problem(4, 2, 0, 6);
  problem.simulation.paths = 8;
  expect_right_within_error_bars(problem, 1e-8);
}

TEST(Instrumental, UnitsOfTheStatesDoNotMatter) {
  const Problem problem = random_problem(3, 2, 2, 7);
  const Vector d = matrix({{1e-5, 7, 1e4}}).transpose();
  const Learned plain = learn_problem(problem);
  const Learned scaled = learn_problem(in_units(problem, d));
  EXPECT_LT(relative_error(scaled.K * d.cwiseInverse().asDiagonal(), plain.K), 1e-7);
  EXPECT_LT(relative_error(scaled.standard_error.Ks * d.cwiseInverse().asDiagonal(), plain.standard_error.Ks),
            1e-5);
  EXPECT_NEAR(scaled.verdict.excitation_condition / plain.verdict.excitation_condition, 1, 1e-5);
}

TEST(InstrumentalSlow, PaperExampleIsAccurateAndItsIntervalsHonest) {
  for (const bool stabilized : {true, false}) {
    Problem problem = paper_problem();
    if (!stabilized) problem.exploration.K0.setZero();
    const StudyRow row =
        run_study(problem, checked({{100}, {}, 150, {Estimator::instrumental}}, problem), {}).rows.front();
    EXPECT_EQ(row.failure_count(), 0);
    EXPECT_LT(row.percentile(0, 0.5), 0.015);
    EXPECT_LT(row.percentile(1, 0.5), 0.01);
    EXPECT_LT(row.percentile(4, 0.5), 0.01);
    // Pooled over all estimates. At a true 94% this has a false-alarm rate of about 2%.
    EXPECT_NEAR(row.covered.leftCols(8).mean(), 0.94, 0.04);
  }
}

TEST(InstrumentalSlow, IntervalsCoverWithFourStatesAndTwoInputs) {
  Problem problem = random_problem(4, 2, 2, 12);
  problem.mean_field.paths = 4;
  const StudyRow row =
      run_study(problem, checked({{32}, {}, 120, {Estimator::instrumental}}, problem), {}).rows.front();
  EXPECT_EQ(row.failure_count(), 0);
  // P, K, Lambda, S, Ks, A and B. A repeat's share has a deviation under 0.18, so each bound is 3 standard
  // errors.
  for (Index quantity = 0; quantity < 7; ++quantity)
    EXPECT_NEAR(row.coverage(quantity), 0.94, 0.05) << kStudyQuantities[quantity];
}

TEST(InstrumentalSlow, PairsOfPopulationsAreMoreAccurateAndTheirIntervalsHonest) {
  Problem problem = paper_problem();
  problem.system.A_mean = -0.2 * Matrix::Identity(2, 2);
  problem.exploration.individual_amplitude = 1;
  problem.population.agents = 10;
  problem.simulation.duration = 2;
  problem.simulation.save_every = 500;
  problem.mean_field.paths = 4;
  const StudyPlan plan{.paths = {160},
                       .dt = {},
                       .repeats = 120,
                       .estimators = {Estimator::instrumental},
                       .samplings = {Sampling::independent, Sampling::antithetic}};
  const Study study = run_study(problem, checked(plan, problem), {});
  EXPECT_LT(study.rows.at(1).percentile(1, 0.5), 0.8 * study.rows.at(0).percentile(1, 0.5));
  // P, K, Lambda, S, Ks, A and B together. At a true 94% the bound is 3 standard errors.
  EXPECT_NEAR(study.rows.at(1).covered.leftCols(7).mean(), 0.94, 0.045);
}

TEST(Instrumental, OneShortPathWithoutNoiseIsEnough) {
  // The slow states hardly move in a second, so their products are dependent to rounding.
  Problem problem = random_problem(6, 2, 0, 5);
  problem.system.A /= 4;
  problem.system.B /= 50;
  problem.initial = {Distribution::fixed, {}, {}, Vector::LinSpaced(6, 20, -2), {}};
  problem.exploration = {Matrix::Zero(2, 6), 100, 50, 1, {}};
  problem.simulation = {.paths = 1, .duration = 1};
  EXPECT_LT(relative_error(learn_problem(problem).K, solve(problem.system, problem.cost).K), 1e-3);
}

TEST(InstrumentalSlow, ErrorFallsAsTheSquareRootOfThePaths) {
  Problem problem = paper_problem();
  problem.simulation.duration = 2;
  const Study study =
      run_study(problem, checked({{16, 160, 1600}, {}, 60, {Estimator::instrumental}}, problem), {});
  // The slope's standard error is 0.04.
  EXPECT_NEAR(study.rates.front().slope(1), -0.5, 0.15);
}

TEST(Verdict, TooLittleExcitationIsRefusedWithARemedy) {
  Problem problem = paper_problem();
  problem.exploration.sinusoids = 0;
  for (const Matrix& K0 : {problem.exploration.K0, matrix({{0, 0}})}) {
    problem.exploration.K0 = K0;
    EXPECT_THAT(message_of<InsufficientData>([&] { learn_problem(problem); }),
                AllOf(HasSubstr("excitation"), HasSubstr("exploration.sinusoids")));
  }
  problem.exploration.sinusoids = 100;
  problem.system.A.diagonal().array() += 6;
  problem.system.A(1, 0) = 1;
  EXPECT_THAT(message_of<InsufficientData>([&] { learn_problem(problem); }),
              HasSubstr("stabilizing exploration.K0"));
}

TEST(Verdict, WeakDataAreNeverPassedAsClean) {
  Problem problem = paper_problem();
  problem.exploration.amplitude = 1e-3;
  problem.simulation = {.paths = 2, .duration = 2};
  for (problem.simulation.seed = 0; problem.simulation.seed < 10; ++problem.simulation.seed) {
    try {
      EXPECT_THAT(learn_problem(problem).warnings, Contains(HasSubstr("more paths")));
    } catch (const InsufficientData& error) {
      EXPECT_THAT(error.what(), HasSubstr("more paths"));
    }
  }
}

TEST(Verdict, CoarseStepsAreNamed) {
  Problem problem = paper_problem();
  problem.simulation.dt = 0.02;
  EXPECT_THAT(learn_problem(problem).warnings, Contains(HasSubstr("too coarse for the probe")));
  problem.exploration.max_frequency = 1;
  problem.simulation = {.paths = 400, .dt = 0.4, .duration = 40};
  EXPECT_THAT(learn_problem(problem).warnings, Contains(HasSubstr("too coarse for the dynamics")));
  problem.simulation.dt = 0.05;
  problem.simulation.scheme = Scheme::euler;
  EXPECT_THAT(learn_problem(problem).warnings, Contains(HasSubstr("Euler")));
}

}  // namespace
}  // namespace mflq::testing
