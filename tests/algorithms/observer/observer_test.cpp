#include <mflq/riccati.h>

#include <numbers>

#include "algorithms/observer/margins.h"
#include "engine/support/linear_algebra.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

TEST(Laguerre, SectionsAreOrthonormalAndHaveTheStatedResponse) {
  for (const LaguerreMemory memory : {LaguerreMemory{0, 3}, {0.5, 6}, {0.94, 10}}) {
    const Index size = 1 + memory.sections;
    constexpr double kFrequency = 0.3;
    Vector values = Vector::Unit(size, 0);
    Matrix products = Matrix::Zero(size, size);
    Eigen::VectorXcd transform = Eigen::VectorXcd::Zero(size);
    Vector sum = Vector::Zero(size);
    for (int k = 0; k < 3000; ++k, values(0) = 0) {
      products += outer_products(values, values);
      transform += std::polar(1.0, -kFrequency * k) * values;
      sum += values;
      advance_memory(memory, 1, values.data());
    }
    EXPECT_LT((products - Matrix::Identity(size, size)).norm(), 1e-12);
    EXPECT_LT((transform - memory_response(memory, kFrequency)).norm(), 1e-11);
    EXPECT_NEAR(sum(size - 1), steady_gain(memory), 1e-11);
  }
}

TEST(LoopCost, AgreesWithTheExactSolverOnRandomPlants) {
  std::mt19937_64 random(1);
  for (int trial = 0; trial < 20; ++trial) {
    const Matrix root = random_matrix(4, 4, random);
    const SampledPlant plant{0.6 * random_matrix(4, 4, random), random_matrix(4, 2, random),
                             outer_products(root, root), 4};
    System system{plant.A, plant.B, {}, {}, {}};
    system.time = Time::discrete;
    const Solution best = solve(system, {Matrix::Identity(4, 4), Matrix::Identity(2, 2), {}});
    const Solution timid = solve(system, {Matrix::Identity(4, 4), 9 * Matrix::Identity(2, 2), {}});
    const double least = best.P.cwiseProduct(plant.noise).sum();
    const LoopCost cost =
        loop_cost(plant, Matrix::Identity(6, 6), 1, state_feedback(timid.K), {Matrix::Zero(2, 4)})
            .value_or(LoopCost{});
    EXPECT_NEAR(cost.best, least, 1e-4 * least);
    EXPECT_NEAR(cost.average, least + cost.excess, 1e-3 * least);
    EXPECT_GT(cost.excess, 1e-3 * least);
  }
}

TEST(Margins, OfAnIntegratorHaveAClosedForm) {
  // The loop gain is k / (z - 1), whose size is 1 at the frequency 2 asin(k / 2).
  constexpr double kGain = 0.4;
  const double crossover = 2 * std::asin(kGain / 2);
  const double phase = std::numbers::pi / 2 - crossover / 2;
  const Margins margins =
      margins_of({matrix({{1}}), matrix({{1}}), matrix({{1}}), 1}, state_feedback(matrix({{kGain}})));
  EXPECT_NEAR(margins.gain, 2 / kGain, 1e-9);
  EXPECT_NEAR(margins.gain_down, 0, 1e-9);
  EXPECT_NEAR(margins.phase, phase * 180 / std::numbers::pi, 0.01);
  EXPECT_NEAR(margins.delay, phase / crossover, 1e-3);
  EXPECT_NEAR(margins.modulus, 1 - kGain / 2, 1e-9);
}

}  // namespace
}  // namespace mflq::testing
