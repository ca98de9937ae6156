#include <mflq/riccati.h>

#include "algorithms/learning/estimator.h"
#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "engine/sampling/sampler.h"
#include "tests/support/checks.h"
#include "tests/support/exact_moments.h"

namespace mflq::testing {
namespace {

Estimates fit_to_moments(const Statistics& statistics, const Moments& moments, const Problem& problem) {
  return kLeastSquares.estimate(statistics, {objective_of(problem.cost), problem.learning, {}, &moments})
      .fit.estimates;
}

/// The largest error of any matrix that the paper's estimator gets from the exact moments.
double error_on_exact_moments(Problem problem) {
  problem.simulation.paths = 4;
  problem.simulation.learning_data = false;
  problem.learning.tolerance = 1e-8;
  const Statistics statistics = gather_statistics(problem);
  const Estimates found = fit_to_moments(statistics, exact_moments(problem, 1), problem);
  const Solution exact = solve(problem.system, problem.cost);
  double worst = 0;
  for (const auto& [name, member] : kEstimateMatrices)
    worst = std::max(worst, relative_error(found.*member, exact.*member));
  return worst;
}

Problem finely_stepped(Index states, Index inputs, Index channels, std::uint64_t seed) {
  Problem problem = random_problem(states, inputs, channels, seed);
  problem.simulation.dt = 0.001;
  problem.simulation.duration = 8;
  problem.learning.window = 0.3;
  return problem;
}

Learned learn_by_least_squares(Problem problem) {
  problem.learning.estimator = Estimator::least_squares;
  problem.simulation.learning_data = false;
  return learn_gains(gather_statistics(problem), {objective_of(problem.cost), problem.learning, {}});
}

TEST(LeastSquares, ExactMomentsOfThePaperExampleGiveExactGains) {
  EXPECT_LT(error_on_exact_moments(paper_problem()), 1e-4);
}

TEST(LeastSquares, ExactMomentsOfRandomProblemsGiveExactGains) {
  EXPECT_LT(error_on_exact_moments(finely_stepped(3, 2, 2, 1)), 1e-4);
  EXPECT_LT(error_on_exact_moments(finely_stepped(4, 3, 3, 2)), 1e-4);
}

TEST(LeastSquares, WiderProblemsAreExactToo) {
  const Problem plain = finely_stepped(3, 2, 2, 3);
  const auto error_with = [&](const std::function<void(Problem&)>& change) {
    Problem problem = plain;
    change(problem);
    return error_on_exact_moments(problem);
  };
  EXPECT_LT(error_with([](Problem& p) {
              p.system.Sigma = Matrix::Constant(3, 1, 0.4);
              p.cost.discount = 0.3;
            }),
            1e-4);
  EXPECT_LT(error_with([](Problem& p) {
              p.cost.Gamma.setZero();
              p.exploration.K0.setZero();
            }),
            1e-4);
  EXPECT_LT(error_with([](Problem& p) {
              p.cost.Gamma.setConstant(0.2);
              p.system.C.clear();
              p.system.D.clear();
            }),
            1e-4);
}

TEST(LeastSquaresSlow, SixteenThousandPathsGiveKWithinTwoAndAHalfPerCent) {
  Problem problem = paper_problem();
  problem.simulation.paths = 16'000;
  const Matrix exact = solve(problem.system, problem.cost).K;
  std::vector<double> errors;
  for (problem.simulation.seed = 1; problem.simulation.seed <= 7; ++problem.simulation.seed) {
    errors.push_back(relative_error(learn_by_least_squares(problem).K, exact));
  }
  std::sort(errors.begin(), errors.end());
  EXPECT_LT(errors[3], 0.025);
}

TEST(LeastSquares, BothRankConditionsAreChecked) {
  Problem problem = paper_problem();
  problem.simulation.duration = 3;
  problem.learning.window = 4;
  EXPECT_THAT(message_of<InputError>([&] { learn_by_least_squares(problem); }), HasSubstr("learning.window"));
  problem.learning.window = 0.5;
  problem.exploration.amplitude = 0;
  EXPECT_THAT(message_of<InsufficientData>([&] { learn_by_least_squares(problem); }),
              AllOf(HasSubstr("second moments"), HasSubstr("excitation")));

  problem.exploration.amplitude = 1;
  const Statistics statistics = gather_statistics(problem);
  Moments moments = sample_moments(statistics.frame, statistics.sums);
  moments.mean.row(1) = moments.mean.row(0);
  EXPECT_THAT(message_of<InsufficientData>([&] { fit_to_moments(statistics, moments, problem); }),
              HasSubstr("rank condition on the means"));
}

}  // namespace
}  // namespace mflq::testing
