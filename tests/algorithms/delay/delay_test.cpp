#include <cmath>

#include "algorithms/delay/delay_estimate.h"
#include "algorithms/delay/delay_profile.h"
#include "tests/support/checks.h"
#include "tests/support/recordings.h"

namespace mflq::testing {
namespace {

/// A random stable plant [A B] with three states and two inputs, in which a sample takes the time 1.
Matrix random_plant(std::mt19937_64& random) {
  Matrix F = 0.06 * random_matrix(3, 5, random);
  F.diagonal().array() -= 0.25;
  return F;
}

/// [Phi Gamma] for this length of time.
Matrix held_flow(const Matrix& F, double time) {
  return exponential(time * stacked(F, Matrix::Zero(2, 5))).topRows(3);
}

/// Exact samples under a white input that acts `delay` samples late, with noise of this size in every step.
SurveyedRecording delayed_log(const Matrix& F, double delay, double noise, std::mt19937_64& random) {
  const auto whole = static_cast<Index>(delay);
  const Matrix first = held_flow(F, delay - std::floor(delay));
  const Matrix second = held_flow(F, 1 - delay + std::floor(delay));
  Matrix samples = random_matrix(6, 3000, random);
  const auto input = [&](Index k) {
    return k < 0 ? Matrix(Matrix::Zero(2, 1)) : Matrix(samples.block(4, k, 2, 1));
  };
  Matrix x = Matrix::Zero(3, 1);
  for (Index k = 0; k < samples.cols(); ++k) {
    x += noise * samples.block(1, k, 3, 1);
    samples(0, k) = static_cast<double>(k);
    samples.block(1, k, 3, 1) = x;
    x = second * stacked(first * stacked(x, input(k - whole - 1)), input(k - whole));
  }
  return surveyed({samples}, 3);
}

DelayEstimate estimate_of(const SurveyedRecording& log) {
  const ScaledRecording scaled(log, true);
  return estimate_delay_by_regression(scaled, find_delay_candidates(scaled, {}),
                                      [](const std::string&, double) { return Monitor{}; });
}

TEST(Delay, IsFoundToAFractionOfASampleNearAndFar) {
  std::mt19937_64 random(1);
  for (const double delay : {0.0, 0.3, 1.0, 2.2, 8.5, 10.7, 37.0, 251.4}) {
    const DelayEstimate estimate = estimate_of(delayed_log(random_plant(random), delay, 1e-5, random));
    EXPECT_NEAR(estimate.delay.samples, delay, 3e-4);
    EXPECT_EQ(estimate.delay.fraction() == 0, delay == std::floor(delay)) << delay;
    EXPECT_LE(estimate.advantage_of_lags, 0) << delay;
  }
}

// Of 60 intervals, fewer than 51 cover once in 300 runs, and errors twice too large have a mean square near
// 0.25.
TEST(Delay, HasAnHonestError) {
  std::mt19937_64 random(1);
  int covered = 0;
  double squares = 0;
  for (int trial = 0; trial < 60; ++trial) {
    const InputDelay found = estimate_of(delayed_log(random_plant(random), 3.4, 0.05, random)).delay;
    const double distance = (found.samples - 3.4) / found.error;
    covered += std::abs(distance) < 1.96 ? 1 : 0;
    squares += distance * distance;
  }
  EXPECT_GE(covered, 51);
  EXPECT_GT(squares / 60, 0.4);
}

TEST(Delay, TheAlignedLogFollowsAPlantWithoutDelay) {
  std::mt19937_64 random(1);
  const Matrix F = random_plant(random);
  const SurveyedRecording log = delayed_log(F, 2.4, 0, random);
  const Matrix H = state_shift_for(side_by_side(F, Matrix::Zero(3, 1)), 0.4);
  Matrix shifted = F;
  shifted.rightCols(2) -= Matrix(F.leftCols(3)) * H;
  const auto miss = [&](const Matrix& shift) {
    const Matrix z =
        aligned(log, {2.4, 0, shift}, {.offset = false}, {}).recording.read(0, 10, 100).bottomRows(5);
    return relative_error(held_flow(shifted, 1) * Matrix(z.leftCols(99)), z.topRightCorner(3, 99));
  };
  EXPECT_LT(miss(H), 1e-5);
  EXPECT_GT(miss({}), 1e-2);
}

}  // namespace
}  // namespace mflq::testing
