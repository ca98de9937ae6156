#include "algorithms/regression/regression.h"

#include "algorithms/regression/fitted_dynamics.h"
#include "algorithms/regression/recorded_statistics.h"
#include "algorithms/regression/windows.h"
#include "tests/support/checks.h"
#include "tests/support/recordings.h"

namespace mflq::testing {
namespace {

/// The regression on a log of `lag_samples`, and its dynamics in the log's units.
std::pair<Regression, Dynamics> regress_lag(std::uint64_t levels, double noise) {
  std::mt19937_64 random(1);
  const SurveyedRecording source = surveyed({lag_samples(4000, levels, noise, random)}, 1);
  const Statistics statistics = summarize_recording(source.recording, source.survey, true, true, {});
  const Pilot pilot = statistics.pilot.value_or(Pilot{});
  const Regression fit =
      regress(pilot, regressor_feedback(statistics.experiment), statistics.sums.learning.rowwise().sum());
  return {fit, fitted_dynamics(statistics.experiment, pilot, fit.drift, fit.diffusion)};
}

TEST(Regression, RecoversTheDriftOfALogWithoutNoise) {
  // The trapezoid rule alone would be off by h^2 / 12 = 8e-4 of each entry. Its correction leaves order h^4.
  const auto [fit, dynamics] = regress_lag(5, 0);
  EXPECT_TRUE(fit.drift_determined);
  EXPECT_NEAR(dynamics.F(0, 0), -1, 1e-5);
  EXPECT_NEAR(dynamics.F(0, 1), 2, 1e-5);
  EXPECT_NEAR(dynamics.F(0, 2), 0.5, 1e-5);
}

TEST(Regression, HasABlindSpotUnderTwoLevelsOfInputAndNoneUnderThree) {
  EXPECT_EQ(regress_lag(3, 0.05).first.blind.count(), 0);
  const auto [fit, dynamics] = regress_lag(2, 0.05);
  EXPECT_EQ(fit.blind.count(), 1);
  // The noise is a form on (x, u, 1), with nothing in u^2. At the average state it has the variance that was
  // added. The standard error of that is 3%, so chance exceeds the bound less than once in 10,000 seeds.
  const Matrix noise = dynamics.noise(matrix({{1}}));
  const double variance_rate = 0.05 * 0.05 / (0.1 * std::exp(-0.1));
  EXPECT_NEAR(noise(1, 1) / variance_rate, 0, 0.01);
  EXPECT_NEAR(congruence(noise, matrix({{0.5}, {0}, {1}}))(0, 0) / variance_rate, 1, 0.13);
}

TEST(BlindSpots, GiveTheSquareOfATwoLevelInputToTheConstant) {
  // The features are (x^2, xu, u^2, 1), and the last two are equal wherever u is 1 or -1.
  Matrix features(0, 4);
  for (const double x : {-1, 0, 2}) {
    for (const double u : {-1, 1}) features = stacked(features, matrix({{x * x, x * u, u * u, 1}}));
  }
  const Matrix normal = inner_products(features, features);
  Pilot pilot;
  pilot.basis.setIdentity(2, 2);
  pilot.variables = Variables(1, 1);
  const BlindSpots blind = exact_blind_spots(pilot, normal, matrix({{5.0 / 3, 0}, {0, 1}}));
  ASSERT_EQ(blind.count(), 1);

  const Matrix solution = blind.solve(normal, normal * matrix({{0.3}, {0.1}, {0.2}, {0.5}}));
  EXPECT_LT(Matrix(solution - matrix({{0.3}, {0.1}, {0}, {0.7}})).norm(), 1e-12);

  // Both extremes fit the data as well, and between them u^2 has anything from none to all of the 0.7.
  const Matrix one = blind.extreme(solution, 0, 1);
  const Matrix other = blind.extreme(solution, 0, -1);
  EXPECT_LT(Matrix(features * Matrix(one - solution)).norm(), 1e-12);
  EXPECT_LT(Matrix(features * Matrix(other - solution)).norm(), 1e-12);
  EXPECT_LE(std::min(one(2), other(2)), 0);
  EXPECT_GE(std::max(one(2), other(2)), 0.7);
}

/// The errors in the drift and in the two equations of the squares, when exact moments are given at `width`
/// times in each window of length 0.5.
std::vector<double> window_errors(Index width) {
  // Under dx = (-x + 2u) dt + 0.3 dw with u = sin t and x(0) = 0, the mean is exp(-t) + sin t - cos t, and
  // the variance is 0.045 (1 - exp(-2t)).
  const double spacing = 0.5 / static_cast<double>(width);
  Moments moments{Matrix(2, 12 * width), Matrix(4, 12 * width)};
  for (Index k = 0; k < 12 * width; ++k) {
    const double t = spacing * static_cast<double>(k);
    const double x = moments.mean(0, k) = std::exp(-t) + std::sin(t) - std::cos(t);
    const double u = moments.mean(1, k) = std::sin(t);
    moments.second(0, k) = x * x + 0.045 * (1 - std::exp(-2 * t));
    moments.second(1, k) = moments.second(2, k) = x * u;
    moments.second(3, k) = u * u;
  }
  Experiment experiment;
  experiment.states = experiment.inputs = 1;
  experiment.additive_noise = true;
  const WindowedMoments windowed = slide_windows(moments, experiment, spacing, width, false, false);

  // By Ito's rule, d E x^2 / dt = -2 E x^2 + 4 E xu + 0.09, and the squared mean lacks only the last term.
  const auto error = [](const Windows& windows, const Matrix& exact) {
    const Matrix columns = side_by_side(windows.integral, windows.nuisance);
    return Matrix(least_squares(columns, windows.change).solution - exact).norm();
  };
  return {Matrix(windowed.drift - matrix({{-1, 2}})).norm(),
          error(windowed.second, matrix({{-2}, {4}, {0}, {0.09}})),
          error(windowed.mean, matrix({{-2}, {4}, {0}}))};
}

TEST(Windows, ReachTheCoefficientsOfExactMomentEquationsAtThirdOrder) {
  // The trapezoid rule without Gregory's correction would have the order 2.
  const std::vector<double> coarse = window_errors(50);
  const std::vector<double> fine = window_errors(100);
  for (const Index i : {0, 1, 2}) {
    EXPECT_LT(fine[i], 1e-6) << i;
    EXPECT_NEAR(std::log2(coarse[i] / fine[i]), 3, 0.1) << i;
  }
}

}  // namespace
}  // namespace mflq::testing
