#include "algorithms/diagnostics/correlations.h"
#include "algorithms/diagnostics/probe.h"
#include "algorithms/diagnostics/score_test.h"
#include "algorithms/regression/recorded_statistics.h"
#include "tests/support/checks.h"
#include "tests/support/recordings.h"

namespace mflq::testing {
namespace {

/// What a least-squares fit on the columns of X leaves of y.
Matrix unexplained_by(const Matrix& X, const Matrix& y) {
  return y - Matrix(X * least_squares(X, y).solution);
}

/// The sums of products of a matrix with a row for each step: one residual, and then the terms.
ResidualProducts products_of_rows(const Matrix& rows) {
  ResidualProducts products{1};
  GramSums sums(rows.cols());
  for (Index k = 0; k < rows.rows(); ++k) {
    auto row = sums.next_row();
    for (Index j = 0; j < rows.cols(); ++j) row(j) = rows(k, j);
    products.end_step(sums, k, steps_in_a_run(rows.rows()), k + 1 == rows.rows());
  }
  products.gram = sums.total();
  return products;
}

TEST(ScoreTerms, AgreeWithADirectRegression) {
  constexpr Index kSteps = 1000;
  std::mt19937_64 random(1);
  // Two fitted terms, a candidate that overlaps with them, and the response, which depends on all three.
  const Matrix data = random_matrix(kSteps, 4, random) *
                      matrix({{1, 0.5, 0.7, 2}, {0, 1, -0.4, 1}, {0, 0, 1, 0.3}, {0, 0, 0, 1}});
  const Matrix fitted = columns_of(data, {0, 1});
  const Matrix candidate = columns_of(data, {2});
  const Matrix y = columns_of(data, {3});
  const Matrix residual = unexplained_by(fitted, y);
  const Matrix redundant = fitted * matrix({{1}, {-2}});
  const Matrix rows = side_by_side(side_by_side(residual, fitted), side_by_side(candidate, redundant));
  const std::vector<Score> scores =
      score_terms(products_of_rows(rows), 0, {1, 2}, 3, least_squares(fitted, y).solution);
  ASSERT_EQ(scores.size(), 2);
  EXPECT_EQ(scores[1].by_group.size(), 0);
  EXPECT_EQ(scores[1].t_value(), 0);

  const double gained =
      residual.squaredNorm() - unexplained_by(side_by_side(fitted, candidate), y).squaredNorm();
  EXPECT_NEAR(scores[0].share, gained / residual.squaredNorm(), 1e-12);
  EXPECT_NEAR(scores[0].share_of_drift, gained / Matrix(y - residual).squaredNorm(), 1e-12);

  // The groups take 1000 / 128 = 7 steps in turn, and their sums get Student's one-sample test.
  const Matrix new_part = unexplained_by(fitted, candidate);
  std::vector<double> groups(kTestGroups);
  for (Index k = 0; k < kSteps; ++k) groups[k / 7 % kTestGroups] += new_part(k) * residual(k);
  double mean = 0;
  double variance = 0;
  for (const double sum : groups) mean += sum / kTestGroups;
  for (const double sum : groups) variance += (sum - mean) * (sum - mean) / (kTestGroups - 1);
  EXPECT_NEAR(scores[0].t_value(), mean / std::sqrt(variance / kTestGroups), 1e-9);
}

TEST(CriticalTValue, IsStudentsQuantile) {
  // For 127 degrees of freedom, at the two-sided levels 0.01 and 0.0002. The search goes in steps of 0.01.
  EXPECT_NEAR(critical_t_value(1, 0.01), 2.615, 0.012);
  EXPECT_NEAR(critical_t_value(100, 0.02), 3.830, 0.012);
}

constexpr int kAlarmSeeds = 2000;

/// The share of seeds in which `is_alarm` holds for four scores. They are independent normal noise, but the
/// first has a mean of `planted` standard errors.
double alarm_rate(double planted, const std::function<bool(const std::vector<Score>&)>& is_alarm) {
  const Vector shift = Vector::Constant(kTestGroups, planted / std::sqrt(kTestGroups));
  double alarms = 0;
  std::vector<Score> scores(4);
  for (int seed = 0; seed < kAlarmSeeds; ++seed) {
    std::mt19937_64 random(seed);
    for (Score& score : scores) score.by_group = random_matrix(kTestGroups, 1, random);
    scores.front().by_group += shift;
    if (is_alarm(scores)) ++alarms;
  }
  return alarms / kAlarmSeeds;
}

/// Four standard errors of such a share, which chance exceeds once in 16,000 tests.
double alarm_rate_bound(double rate) { return 4 * std::sqrt(rate * (1 - rate) / kAlarmSeeds); }

TEST(CriticalTValue, KeepsItsFalseAlarmRateAndFindsAPlantedTerm) {
  const double critical = critical_t_value(4, 0.1);
  const auto any_passes = [&](const std::vector<Score>& scores) {
    return std::ranges::any_of(scores, [&](const Score& score) { return score.t_value() > critical; });
  };
  const double by_chance = 1 - std::pow(0.975, 4);
  EXPECT_NEAR(alarm_rate(0, any_passes), by_chance, alarm_rate_bound(by_chance));
  // A term of the critical size is found half the time.
  const double power = 1 - 0.5 * std::pow(0.975, 3);
  EXPECT_NEAR(alarm_rate(critical, any_passes), power, alarm_rate_bound(power));
}

TEST(JointPValue, KeepsItsFalseAlarmRateAndFindsAPlantedTerm) {
  // Hotelling's test does not change when the scores are mixed, so it must allow for their correlation.
  const auto is_significant = [](std::vector<Score> scores) {
    for (const Index i : {1, 2, 3}) scores[i].by_group += scores[i - 1].by_group;
    return joint_p_value(scores) < 0.1;
  };
  EXPECT_NEAR(alarm_rate(0, is_significant), 0.1, alarm_rate_bound(0.1));
  // From the F distribution with 4 and 124 degrees of freedom, and the noncentrality 9.
  EXPECT_NEAR(alarm_rate(3, is_significant), 0.757, alarm_rate_bound(0.757));
}

constexpr Index kLagSamples = 10'000;

LagOneCorrelation lag_correlation_under(double process_noise, double sensor_noise) {
  std::mt19937_64 random(1);
  Matrix samples = lag_samples(kLagSamples, 5, process_noise, random);
  const Matrix errors = random_matrix(kLagSamples, 1, random);
  for (Index k = 0; k < kLagSamples; ++k) samples(1, k) += sensor_noise * errors(k);
  const SurveyedRecording source = surveyed({samples}, 1);
  return lag_one_correlation(summarize_recording(source.recording, source.survey, true, true, {}));
}

TEST(LagOneCorrelation, IsThatOfAMovingAverageUnderSensorNoise) {
  // With the process noise w and the sensor noise v, a residual is w(k) + v(k + 1) - decay v(k).
  const double decay = std::exp(-0.1);
  for (const double ratio : {0.0, 0.5, 2.0}) {
    const double exact = -decay * ratio * ratio / (1 + (1 + decay * decay) * ratio * ratio);
    // Bartlett's formula. The estimate of this error, from 32 groups, is itself uncertain by 13%. Each
    // bound is four standard errors, so chance fails the test about once in 2,000 seeds.
    const double error = std::sqrt((1 - 3 * std::pow(exact, 2) + 4 * std::pow(exact, 4)) / kLagSamples);
    const LagOneCorrelation found = lag_correlation_under(0.005, 0.005 * ratio);
    // The sums cut this log into segments of 19 steps, and lack the product across each cut. That moves the
    // correlation towards zero by a nineteenth.
    EXPECT_GT(found.value(0), exact - 4 * error) << ratio;
    EXPECT_LT(found.value(0), exact * 18 / 19 + 4 * error) << ratio;
    EXPECT_NEAR(found.error(0) / error, 1, 0.52) << ratio;
  }
}

TEST(LagOneCorrelation, IsUnknownWithoutNoise) {
  EXPECT_TRUE(std::isnan(lag_correlation_under(0, 0).value(0)));
}

TEST(ProbeShare, IsThatOfTheInputNearestToItsFeedbackLaw) {
  // The gains differ between the two episodes, which is no probe.
  const auto probed = [](double first, double second) {
    std::mt19937_64 random(1);
    std::vector<Matrix> episodes;
    for (const double gain : {1, 2}) {
      Matrix& samples = episodes.emplace_back(white_samples(4, 200, random));
      for (Index k = 0; k < samples.cols(); ++k) {
        samples(3, k) = first * samples(3, k) - gain * samples(1, k) + 3;
        samples(4, k) = second * samples(4, k) + samples(1, k) - gain * samples(2, k);
      }
    }
    return probe_share({surveyed(episodes, 2), true}, {});
  };
  // The first input has the variance 2.5, and the probe's variance is known to 7% from 400 samples.
  EXPECT_NEAR(probed(0.05, 1), 0.001, 0.0003);
  EXPECT_LT(probed(1, 0), 1e-12);
  EXPECT_LT(probed(0, 1), 1e-12);
}

}  // namespace
}  // namespace mflq::testing
