#include <mflq/riccati.h>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/simulated_statistics.h"
#include "tests/support/checks.h"
#include "tests/support/episodes.h"

namespace mflq::testing {
namespace {

/// A problem in other units, and what takes its gains back.
struct Restatement {
  const char* name;
  Problem problem;
  double gain_factor;
  Vector state_units;

  [[nodiscard]] Matrix original(const Matrix& gain) const {
    return gain_factor * gain * state_units.cwiseInverse().asDiagonal();
  }
};

std::vector<Restatement> restatements(const Problem& problem) {
  const Vector ones = Vector::Ones(3);
  const Vector d = matrix({{1e-5, 7, 1e4}}).transpose();
  Problem dearer = problem;
  dearer.cost.Q *= 1e9;
  dearer.cost.R *= 1e9;
  Problem loose = problem;
  loose.learning.tolerance = 1e3;
  return {{"states", in_units(problem, d), 1, d},
          {"large inputs", in_input_units(problem, 1e6), 1e6, ones},
          {"small inputs", in_input_units(problem, 1e-9), 1e-9, ones},
          {"time", in_time_units(problem, 1e-3), 1, ones},
          {"cost", dearer, 1, ones},
          {"tolerance", loose, 1, ones}};
}

/// Quiet enough for the paper's estimator on few paths.
Problem quiet_problem(std::uint64_t seed) {
  Problem problem = random_problem(3, 2, 2, seed);
  for (Matrix& C : problem.system.C) C /= 20;
  for (Matrix& D : problem.system.D) D /= 20;
  problem.cost.discount = 0.1;
  problem.simulation.paths = 32;
  problem.simulation.dt = 0.01;
  problem.learning.window = 0.3;
  return problem;
}

TEST(Units, DoNotMatterToTheSolver) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const Problem problem = random_problem(3, 2, 2, seed);
    const Solution plain = solve(problem.system, problem.cost);
    for (const Restatement& other : restatements(problem)) {
      const Solution found = solve(other.problem.system, other.problem.cost, other.problem.exploration.K0);
      EXPECT_LT(relative_error(other.original(found.K), plain.K), 1e-11) << other.name;
      EXPECT_LT(relative_error(other.original(found.Ks), plain.Ks), 1e-11) << other.name;
    }
  }
}

bool needs_samples(Estimator estimator) {
  return estimator_method(estimator).input == EstimatorInput::samples;
}

std::vector<Estimator> estimators_that(bool need_samples) {
  std::vector<Estimator> chosen;
  for (std::size_t index = 0; index < estimators().size(); ++index) {
    if (needs_samples(static_cast<Estimator>(index)) == need_samples)
      chosen.push_back(static_cast<Estimator>(index));
  }
  return chosen;
}

/// With sensor noise for an estimator that is made for it.
std::vector<Episode> log_of(Problem problem) {
  if (!needs_samples(problem.learning.estimator)) return record(problem);
  problem.simulation.paths = 6;
  return with_sensor_noise(record(problem), 0.003);
}

class EveryEstimator : public ::testing::TestWithParam<Estimator> {};

TEST_P(EveryEstimator, UnitsDoNotMatter) {
  for (std::uint64_t seed = 1; seed <= 2; ++seed) {
    Problem problem = quiet_problem(seed);
    problem.learning.estimator = GetParam();
    const Learned plain = learn_episodes(log_of(problem), problem);
    const auto simulated = [](const Problem& given) {
      return learn_gains(gather_statistics(given), {objective_of(given.cost), given.learning, {}});
    };
    const std::optional<Learned> from_sums =
        needs_samples(GetParam()) ? std::nullopt : std::optional(simulated(problem));
    for (const Restatement& other : restatements(problem)) {
      const auto expect_same = [&](const Learned& found, const Learned& expected) {
        EXPECT_LT(relative_error(other.original(found.K), expected.K), 1e-5) << other.name;
        EXPECT_LT(relative_error(other.original(found.Ks), expected.Ks), 1e-4) << other.name;
        EXPECT_EQ(found.warning_codes, expected.warning_codes) << other.name;
      };
      expect_same(learn_episodes(log_of(other.problem), other.problem), plain);
      if (from_sums) expect_same(simulated(other.problem), *from_sums);
    }
  }
}

TEST_P(EveryEstimator, OffsetsDoNotMatterAndAreFound) {
  Problem problem = quiet_problem(3);
  problem.learning.estimator = GetParam();
  const Learned plain = learn_episodes(log_of(problem), problem);
  EXPECT_LT(relative_error(plain.K, solve(problem.system, problem.cost).K), 0.05);
  for (const double size : {10.0, 1e6}) {
    const Vector x0 = size * matrix({{2, 0.5, -1}}).transpose();
    const Vector u0 = size * matrix({{0.3, -3}}).transpose();
    std::vector<Episode> episodes = log_of(problem);
    for (Episode& episode : episodes) {
      episode.x.rowwise() += x0.transpose();
      episode.u.rowwise() += u0.transpose();
    }
    const Learned shifted = learn_episodes(episodes, problem);
    EXPECT_LT(relative_error(shifted.K, plain.K), 1e-6) << size;
    EXPECT_LT(relative_error(shifted.standard_error.Ks, plain.standard_error.Ks), 1e-3) << size;
    EXPECT_EQ(shifted.warning_codes, plain.warning_codes) << size;
    // Three entries at 6 standard errors of a t with 15 degrees of freedom: 1e-4.
    const Vector miss = shifted.offset + problem.system.A * x0 + problem.system.B * u0;
    EXPECT_LT((miss.cwiseAbs() - 6 * shifted.standard_error.offset).maxCoeff(), 0) << size;
    const OperatingPoint point = shifted.operating_point.value_or(OperatingPoint{0 * x0, 0 * u0});
    EXPECT_LT((shifted.A * point.state + shifted.B * point.input + shifted.offset).norm(), 1e-12 * size);
    EXPECT_LT((point.state - x0).norm(), 1) << size;
  }
}

INSTANTIATE_TEST_SUITE_P(Units, EveryEstimator, ::testing::ValuesIn(estimators_that(false)));
INSTANTIATE_TEST_SUITE_P(UnitsSlow, EveryEstimator, ::testing::ValuesIn(estimators_that(true)));

}  // namespace
}  // namespace mflq::testing
