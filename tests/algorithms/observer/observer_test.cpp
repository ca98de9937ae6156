#include <mflq/riccati.h>

#include <numbers>

#include "algorithms/observer/low_order.h"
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

TEST(SampledPlant, PredictsAsThePredictorDoes) {
  std::mt19937_64 random(1);
  const SignalLayout layout{2, 1, 2, {}, {}, {}};
  const LaguerreMemory memory{0.65, 4};
  Predictor predictor{memory, random_matrix(3, regressor_count(layout, 4), random), Matrix::Identity(3, 3)};
  predictor.theta.col(0).setZero();
  const SampledPlant plant = sampled_plant(predictor, layout, 1);
  Vector regressors = Vector::Zero(predictor.theta.cols());
  Vector state = Vector::Zero(plant.A.rows());
  for (int k = 0; k < 50; ++k) {
    regressors.segment(1, 5) = random_matrix(5, 1, random);
    state.head(3) = regressors.segment(1, 3);
    state = Vector(plant.A * state + plant.B * regressors.segment(4, 2));
    ASSERT_LT((state.head(3) - predictor.theta * regressors).norm(), 1e-12);
    advance_memory(memory, 5, regressors.data() + 1);
  }
}

TEST(LowOrder, RemovesMostOfTheErrorOfAFilterWithFewStates) {
  std::mt19937_64 random(1);
  constexpr Index kSections = 12;
  constexpr Index kSamples = 2000;
  Signals signals{{2, 0, 2, {}, {}, {}}, {}, {}, std::vector(4, true)};
  signals.survey.deviation = Vector::Ones(4);
  const Index regressors = regressor_count(signals.layout, kSections);
  double free_errors = 0;
  double errors = 0;
  for (int trial = 0; trial < 10; ++trial) {
    Matrix theta = random_matrix(2, regressors, random);
    Matrix F = random_matrix(3, 3, random);
    F *= 0.7 / spectral_radius(F);
    const Matrix C = random_matrix(2, 3, random);
    Matrix drive = random_matrix(3, 4, random);
    for (Index l = 1; l <= kSections; ++l, drive = Matrix(F * drive))
      theta.middleCols(1 + 4 * l, 4) = C * drive;
    Matrix rows = random_matrix(regressors, kSamples, random);
    rows.row(0).setOnes();
    rows = stacked(rows, theta * rows + 0.1 * random_matrix(2, kSamples, random));
    const MemoryRegression regression(signals, outer_products(rows, rows), 0);
    const Predictor longer = regression.fit({0.5, kSections}, kSamples);
    const Predictor found =
        low_order_predictor(signals, regression, longer, regression.fit({0.5, 8}, kSamples)).value_or(longer);
    free_errors += (longer.theta - theta).squaredNorm();
    errors += (found.theta - theta).squaredNorm();
  }
  // Each coefficient adds the same error, and 28 of the 106 are left. The ratio's standard error is 0.02.
  EXPECT_NEAR(errors / free_errors, 28.0 / 106, 0.08);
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
