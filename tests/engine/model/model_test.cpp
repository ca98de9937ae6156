#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

TEST(Model, ItsMatricesOnZetaAreTheProblemsTerms) {
  Problem problem = random_problem(3, 2, 2, 1);
  std::mt19937_64 random(1);
  problem.system.Sigma = random_matrix(3, 1, random);
  const Model model = model_of(problem);
  const Vector x = random_matrix(3, 1, random);
  const Vector u = random_matrix(2, 1, random);
  const Vector mean = random_matrix(3, 1, random);

  Vector zeta(6);
  zeta << x, u, 1;
  const System& system = problem.system;
  EXPECT_LT(relative_error(model.dynamics.F * zeta, system.A * x + system.B * u), 1e-14);
  const auto quadratic = [](const Matrix& W, const Vector& v) { return v.dot(W * v); };
  const Matrix& P = problem.cost.Q;
  EXPECT_NEAR(quadratic(model.dynamics.noise(P), zeta),
              quadratic(P, system.C[0] * x + system.D[0] * u) +
                  quadratic(P, system.C[1] * x + system.D[1] * u) + quadratic(P, system.Sigma),
              1e-12);

  Vector with_mean(8);
  with_mean << x, u, mean;
  EXPECT_NEAR(quadratic(model.objective.W, with_mean),
              quadratic(problem.cost.Q, x - problem.cost.Gamma * mean) + quadratic(problem.cost.R, u), 1e-12);
}

TEST(Model, BlocksThatAProblemLacksAreAbsentAndKeepTheirOrder) {
  Problem problem = paper_problem();
  problem.cost.Gamma.setZero();
  EXPECT_EQ(model_of(problem).dynamics.variables.size(), 3);
  EXPECT_EQ(model_of(problem).objective.variables.size(), 3);
  const Variables zeta = Variables(4, 2).with(Part::one).with(Part::mean_state);
  EXPECT_EQ(zeta.start(Part::mean_state), 6);
  EXPECT_EQ(zeta.start(Part::one), 10);
}

}  // namespace
}  // namespace mflq::testing
