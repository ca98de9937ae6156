// Simulated costs may be 6 standard errors off; with 15 degrees of freedom that is a false-alarm rate of 2e-5
// each.
#include "algorithms/population/population.h"

#include <mflq/riccati.h>

#include "algorithms/population/mean_field.h"
#include "engine/support/time_grid.h"
#include "tests/support/checks.h"
#include "tests/support/riccati_residual.h"

namespace mflq::testing {
namespace {

Policy exact_policy(const Problem& problem) {
  return policy_of(solve(problem.system, problem.cost), initial_mean(problem.initial));
}

/// The optimum per agent from the Riccati equation of all agents' states stacked together.
double stacked_optimum(const Problem& problem, Index agents) {
  const Matrix each = Matrix::Identity(agents, agents);
  const System& one = problem.system;
  System all{kronecker(each, one.A), kronecker(each, one.B), {}, {}, {}};
  for (Index agent = 0; agent < agents; ++agent) {
    const Matrix only = Vector::Unit(agents, agent).asDiagonal();
    for (const Matrix& C : one.C) all.C.push_back(kronecker(only, C));
    for (const Matrix& D : one.D) all.D.push_back(kronecker(only, D));
  }
  const auto count = static_cast<double>(agents);
  const Matrix deviation = Matrix::Identity(all.A.rows(), all.A.rows()) -
                           kronecker(Matrix::Constant(agents, agents, 1 / count), problem.cost.Gamma);
  const double discount = problem.cost.discount;
  const Matrix P = solve(all, {symmetric_part(congruence(kronecker(each, problem.cost.Q), deviation)),
                               kronecker(each, problem.cost.R),
                               {},
                               discount})
                       .P;
  const double noise = congruence(P, kronecker(each, one.Sigma)).trace();
  if (noise > 0 && discount == 0) return noise / count;
  const Vector mean = initial_mean(problem.initial).replicate(agents, 1);
  return (mean.dot(P * mean) + P.cwiseProduct(kronecker(each, initial_covariance(problem.initial))).sum() +
          (noise > 0 ? noise / discount : 0)) /
         count;
}

/// Plain, discounted, with additive noise, and with both.
std::vector<Problem> cost_variants() {
  std::vector<Problem> problems;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    Problem& problem = problems.emplace_back(random_problem(3, 2, 2, 30 + seed));
    problem.cost.discount = seed % 2 == 1 ? 0.3 : 0;
    if (seed >= 2) problem.system.Sigma = Matrix::Constant(3, 1, 0.4);
  }
  return problems;
}

TEST(Population, PaperExampleHasItsExactCosts) {
  const Problem problem = paper_problem();
  const Policy policy = exact_policy(problem);
  const auto without_mean_field = [&](const Matrix& K) {
    Policy other = policy;
    other.K = K;
    other.Ks.setZero();
    return other;
  };
  for (const auto& [agents, centralized, decentralized] : {std::array{3.0, 443.49249847, 443.72325267},
                                                           {40, 450.68620980, 450.70385935},
                                                           {4000, 451.26401776, 451.26419453}}) {
    EXPECT_NEAR(centralized_cost(model_of(problem), policy, agents).value_or(0), centralized, 1e-8);
    EXPECT_NEAR(decentralized_cost(model_of(problem), policy, agents).value_or(0), decentralized, 1e-8);
  }
  EXPECT_NEAR(decentralized_cost(model_of(problem), without_mean_field(policy.K), 40).value_or(0), 451.15010,
              1e-5);
  EXPECT_NEAR(
      decentralized_cost(model_of(problem), without_mean_field(problem.exploration.K0), 40).value_or(0),
      515.19112, 1e-5);
  EXPECT_NEAR(1e6 * (decentralized_cost(model_of(problem), policy, 1e6).value_or(0) -
                     centralized_cost(model_of(problem), policy, 1e6).value_or(0)),
              0.707, 1e-3);
}

TEST(Population, OptimumAgreesWithTheStackedEquation) {
  for (const Problem& problem : cost_variants()) {
    for (const Index agents : {1, 2, 4}) {
      const auto size = static_cast<double>(agents);
      EXPECT_NEAR(centralized_cost(model_of(problem), exact_policy(problem), size).value_or(0) /
                      stacked_optimum(problem, agents),
                  1, 1e-11);
      EXPECT_GT(decentralized_cost(model_of(problem), exact_policy(problem), size).value_or(0),
                stacked_optimum(problem, agents));
    }
  }
}

TEST(Population, SimulationAgreesWithTheFormulasEvenForAMistakenPolicy) {
  for (Problem problem : cost_variants()) {
    problem.population.paths = 8000;
    Policy mistaken = exact_policy(problem);
    mistaken.Ks *= 2;
    mistaken.belief *= 0.5;
    for (const auto& [policy, agents] : {std::pair(exact_policy(problem), 2), {mistaken, 9000}}) {
      const PopulationResult result = evaluate_population(problem, policy, agents, {});
      EXPECT_NEAR(result.cost.simulated, result.cost.exact, 6 * result.cost.standard_error);
      EXPECT_LT(result.cost.standard_error, 0.02 * result.cost.exact);
      // The scheme's own expectation has no sampling error, so it checks the formula far more closely.
      EXPECT_LT(std::abs(result.cost.bias), 2e-4 * result.cost.exact);
      EXPECT_THAT(result.warnings, IsEmpty());
    }
  }
}

TEST(Population, CostOfOnePopulationIsThatOfItsTrajectories) {
  Problem problem = cost_variants().front();
  problem.population = {.agents = 20, .paths = 16, .horizon = 6, .dt = 0.002};
  const PopulationResult result = evaluate_population(problem, exact_policy(problem), 20, {});
  double total = 0;
  for (const Matrix& z : result.paths.agents) {
    const Matrix gap = z.topRows(3) - problem.cost.Gamma * result.paths.average;
    const Vector rate = gap.cwiseProduct(problem.cost.Q * gap).colwise().sum() +
                        z.bottomRows(2).cwiseProduct(problem.cost.R * z.bottomRows(2)).colwise().sum();
    total += 0.002 * (rate.sum() - (rate(0) + rate(rate.size() - 1)) / 2) / 20;
  }
  EXPECT_NEAR(result.cost.simulated / total, 1, 1e-4);
}

TEST(Population, AShortHorizonIsNoticedAndAnUnstablePolicyRefused) {
  Problem problem = paper_problem();
  problem.population.horizon = 2;
  const PopulationResult result = evaluate_population(problem, exact_policy(problem), 40, {});
  EXPECT_THAT(result.warnings, Contains(::testing::Field(&Warning::text, HasSubstr("population.horizon"))));
  EXPECT_NEAR(result.cost.simulated - result.cost.bias, result.cost.exact, 6 * result.cost.standard_error);
  Policy idle = exact_policy(problem);
  idle.K.setZero();
  EXPECT_THAT(message_of<NoAnswer>([&] { evaluate_population(problem, idle, 40, {}); }),
              HasSubstr("does not stabilize"));
}

TEST(MeanField, MonteCarloAgreesWithTheExponential) {
  Problem problem = paper_problem();
  problem.simulation.dt = 0.01;
  problem.simulation.save_every = 100;
  const Solution exact = solve(problem.system, problem.cost);
  const Curve averaged = simulate_mean_field(problem, exact, time_grid(11, 100, 0.01), 4000, {});
  const Matrix drift = matrix({{-1.2796286, 1.5535329}, {-0.9, 0.5}});
  for (Index k = 0; k < averaged.time.size(); ++k) {
    const Vector expected = exponential(averaged.time(k) * drift) * Vector::Constant(2, 2);
    EXPECT_LT((true_mean_field(problem, exact, averaged.time).col(k) - expected).norm(), 1e-6);
    EXPECT_LE(((averaged.value.col(k) - expected).cwiseAbs() - 5 * averaged.standard_error.col(k)).maxCoeff(),
              0);
  }
}

}  // namespace
}  // namespace mflq::testing
