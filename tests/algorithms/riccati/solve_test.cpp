#include <mflq/riccati.h>

#include <Eigen/Core>

#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/policy_iteration.h"
#include "tests/support/checks.h"
#include "tests/support/riccati_residual.h"

namespace mflq::testing {
namespace {

Solution solve_plain(const Matrix& A, const Matrix& B, const Matrix& Q, const Matrix& R = matrix({{1}})) {
  return solve({A, B, {}, {}, {}}, {Q, R, {}});
}

std::string refusal_of(const std::function<void()>& action) {
  return message_of<NoStabilizingSolution>(action);
}

TEST(Riccati, PaperExampleHasItsExactValues) {
  const Problem problem = paper_problem();
  for (const Matrix& start : {problem.exploration.K0, Matrix(), matrix({{-50, 7}})}) {
    const Solution solution = solve(problem.system, problem.cost, start);
    const auto distance = [](const Matrix& a, const Matrix& b) { return (a - b).cwiseAbs().maxCoeff(); };
    EXPECT_LT(distance(solution.P, matrix({{61.14222474, -35.75779198}, {-35.75779198, 81.66104010}})), 1e-8);
    EXPECT_LT(distance(solution.K, matrix({{8.38542249, -4.76423677}})), 1e-8);
    EXPECT_LT(distance(solution.Lambda, matrix({{0.23228855}})), 1e-8);
    EXPECT_LT(distance(solution.S, matrix({{-3.61144393, 3.68031688}, {3.68031688, -9.82049538}})), 1e-8);
    EXPECT_LT(distance(solution.Ks, matrix({{-0.48727947, 0.49657226}})), 1e-8);
    EXPECT_THAT(solution.warnings, IsEmpty());
  }
  EXPECT_EQ(
      steps_to_converge(solve(problem.system, problem.cost, problem.exploration.K0).history.feedback, 1e-4),
      5);
}

TEST(Riccati, PaperTablesFollowFromItsEstimates) {
  const Problem problem = paper_problem();
  const System& system = problem.system;
  const Iterate second =
      iterate_policy(linear_dynamics(system.A - system.B * matrix({{8.4670, -4.9231}}), system.B),
                     -objective_of(problem.cost).coupling(), matrix({{1.25 + 0.2010}}), Matrix::Zero(1, 2))
          .history.back();
  EXPECT_LT((second.value - matrix({{-3.4935, 3.5718}, {3.5718, -9.7025}})).cwiseAbs().maxCoeff(), 1e-4);
  EXPECT_LT((second.gain - matrix({{-0.4815, 0.4923}})).cwiseAbs().maxCoeff(), 1e-4);
  const Matrix published = matrix({{61.8, -36.5983}, {-36.5983, 84.2412}});
  const Matrix residual =
      riccati_residual(system, problem.cost.Q, problem.cost.R, published, published).matrix;
  EXPECT_NEAR(symmetric_eigen(residual).values.cwiseAbs().maxCoeff(), 0.7299, 1e-4);
}

TEST(Riccati, RandomProblemsSatisfyBothEquationsAndAreStable) {
  for (std::uint64_t seed = 0; seed < 40; ++seed) {
    const auto n = static_cast<Index>(1 + seed % 7);
    Problem problem = random_problem(n, std::min<Index>(n, 2 + static_cast<Index>(seed % 2)),
                                     static_cast<Index>(seed % 4), seed);
    problem.cost.discount = seed % 3 == 0 ? 0.4 : 0;
    const Cost& cost = problem.cost;
    const Solution solution = solve(problem.system, cost);
    System system = problem.system;
    system.A.diagonal().array() -= cost.discount / 2;
    const Matrix complement = Matrix::Identity(n, n) - cost.Gamma;
    const RiccatiResidual first = riccati_residual(system, cost.Q, cost.R, solution.P, solution.P);
    const RiccatiResidual second =
        riccati_residual(system, congruence(cost.Q, complement), cost.R, solution.Pi, solution.P);
    EXPECT_LT(std::max(first.relative, second.relative), 1e-13) << seed;
    EXPECT_LT(relative_error(solution.K, first.gain), 1e-12) << seed;
    EXPECT_LT(relative_error(solution.K + solution.Ks, second.gain), 1e-12) << seed;
    EXPECT_EQ(solution.P, solution.P.transpose());
    EXPECT_NEAR(mean_square_margin(dynamics_of(system), solution.K), kronecker_margin(system, solution.K),
                1e-9)
        << seed;
    EXPECT_GT(kronecker_margin(system, solution.K), 0) << seed;
    EXPECT_LT(real_schur(system.A - system.B * second.gain).abscissa, 0) << seed;
  }
}

TEST(Riccati, LargeProblemNeedsNoStart) {
  const Problem problem = random_problem(18, 5, 2, 3);
  const Solution solution = solve(problem.system, problem.cost);
  EXPECT_LT(riccati_residual(problem.system, problem.cost.Q, problem.cost.R, solution.P, solution.P).relative,
            1e-13);
  EXPECT_NEAR(mean_square_margin(dynamics_of(problem.system), solution.K),
              kronecker_margin(problem.system, solution.K), 1e-4);
}

TEST(Riccati, UnitsOfTheStatesDoNotMatter) {
  Problem problem = random_problem(5, 2, 2, 5);
  const Solution plain = solve(problem.system, problem.cost);
  const Vector d = matrix({{1e-7, 3, 1e6, 2e-3, 1e4}}).transpose();
  const Solution scaled = solve(in_units(problem, d).system, in_units(problem, d).cost);
  EXPECT_LT(relative_error(scaled.K * d.cwiseInverse().asDiagonal(), plain.K), 1e-11);
  EXPECT_LT(relative_error(scaled.Ks * d.cwiseInverse().asDiagonal(), plain.Ks), 1e-11);
}

TEST(Riccati, ChainsOfIntegratorsHaveButterworthGains) {
  for (const Index n : {8, 15, 21}) {
    Matrix A = Matrix::Zero(n, n);
    A.diagonal(1).setOnes();
    const Matrix K = solve_plain(A, Vector::Unit(n, n - 1), Vector::Unit(n, 0).asDiagonal()).K;
    EXPECT_NEAR(K(0, 0), 1, 1e-7) << n;
    EXPECT_NEAR(K(0, n - 1), 1 / std::sin(std::numbers::pi / (2 * static_cast<double>(n))), 1e-7) << n;
  }
}

TEST(Riccati, ChainsOfSumsAreSolvedInDiscreteTime) {
  for (const Index n : {8, 16, 20}) {
    System system{Matrix::Identity(n, n), Vector::Unit(n, n - 1), {}, {}, {}};
    system.A.diagonal(1).setOnes();
    system.time = Time::discrete;
    const Solution solution = solve(system, {Matrix::Identity(n, n), matrix({{1}}), {}});
    // At z = 1 the return difference gives K_1^2 (R + B'PB) = Q_11.
    EXPECT_NEAR(solution.K(0, 0) * std::sqrt(1 + solution.P(n - 1, n - 1)), 1, 1e-9) << n;
    EXPECT_LT(spectral_radius(system.A - system.B * solution.K), 0.9) << n;
  }
}

TEST(Riccati, NearlyMarginalProblemsAreSolvedAndMarginalOnesRefused) {
  const auto solve_at = [](double margin) {
    return solve_plain(matrix({{1 - margin}}), matrix({{1}}), matrix({{2 * margin - 1}}));
  };
  EXPECT_NEAR(solve_at(1e-6).P(0, 0), 1, 1e-9);
  EXPECT_THAT(solve_at(1e-6).warnings, Contains(HasSubstr("indefinite")));
  EXPECT_THAT(refusal_of([&] { solve_at(0); }), HasSubstr("imaginary axis"));

  // dx = (x + u) dt + d u dw can be stabilized exactly when 2 d^2 < 1.
  const auto with_noise = [](double d) {
    return solve({matrix({{1}}), matrix({{1}}), {}, {matrix({{d}})}, {}}, {matrix({{1}}), matrix({{1}}), {}});
  };
  const double d2 = 0.7071 * 0.7071;
  EXPECT_NEAR(with_noise(0.7071).P(0, 0) * 2 * (1 - 2 * d2) /
                  (2 + d2 + std::sqrt((2 + d2) * (2 + d2) + 4 * (1 - 2 * d2))),
              1, 1e-9);
  EXPECT_THAT(refusal_of([&] { with_noise(0.70711); }), HasSubstr("not mean-square stabilizable"));
}

TEST(Riccati, IllConditionedInputWeightIsSolved) {
  const System system{matrix({{-0.3, 0}, {0, -0.01}}), matrix({{0.2, 0}, {0.002, 0.03}}), {}, {}, {}};
  EXPECT_LT(solve(system, {matrix({{4, 60}, {60, 900}}), matrix({{1 + 1e-8, 1}, {1, 1}}), {}}).residual,
            1e-10);
}

TEST(Riccati, RefusalsNameTheirReason) {
  const Matrix both = matrix({{1}, {1}});
  const Matrix second_only = matrix({{0, 0}, {0, 1}});
  for (const double mode : {0, 1}) {
    EXPECT_THAT(refusal_of([&] {
                  solve_plain(matrix({{mode, 0}, {0, -1}}), matrix({{0}, {1}}), Matrix::Identity(2, 2));
                }),
                HasSubstr("not mean-square stabilizable"));
  }
  EXPECT_THAT(refusal_of([&] { solve_plain(matrix({{0, 0}, {0, -1}}), both, second_only); }),
              HasSubstr("not detectable"));
  EXPECT_THAT(refusal_of([&] { solve_plain(matrix({{0, 1}, {-1, 0}}), both, Matrix::Zero(2, 2)); }),
              HasSubstr("not detectable"));
  EXPECT_THAT(solve_plain(matrix({{1, 0}, {0, -1}}), both, second_only).warnings,
              Contains(HasSubstr("not detectable")));
  EXPECT_THAT(refusal_of([] {
                solve({matrix({{0}}), matrix({{1}}), {}, {}, {}},
                      {matrix({{1}}), matrix({{1}}), matrix({{1}})});
              }),
              HasSubstr("Gamma"));
}

TEST(Riccati, RoundOffAsymmetryIsAcceptedAndRealAsymmetryIsNot) {
  const Problem problem = paper_problem();
  const auto with_corner = [&](double corner) {
    return solve(problem.system, {matrix({{3, 1}, {corner, 2}}), problem.cost.R, {}});
  };
  EXPECT_LT(relative_error(with_corner(1 + 1e-13).P, with_corner(1).P), 1e-12);
  EXPECT_THAT(message_of<InputError>([&] { with_corner(1.001); }), HasSubstr("cost.Q is not symmetric"));
  EXPECT_TRUE(with_corner(1).Ks.isZero(0));
}

}  // namespace
}  // namespace mflq::testing
