#include "engine/statistics/recording_survey.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// The samples after which the survey of one episode with these steps finds a break.
std::vector<std::int64_t> breaks_among(const std::vector<double>& steps) {
  Matrix samples = Matrix::Zero(3, std::ssize(steps) + 1);
  for (Index k = 0; k < std::ssize(steps); ++k) samples(0, k + 1) = samples(0, k) + steps[k];
  const Recording recording{1, 1, {samples.cols()}, [&](std::int64_t, std::int64_t first, Index count) {
                              return Matrix(samples.middleCols(first, count));
                            }};
  std::vector<std::int64_t> found;
  for (const auto& [episode, sample] : survey_recording(recording, {}).breaks) found.push_back(sample);
  return found;
}

template <class Distribution>
std::vector<double> drawn_steps(std::size_t count, Distribution distribution) {
  std::mt19937_64 random(1);
  std::vector<double> steps(count);
  for (double& step : steps) step = distribution(random);
  return steps;
}

TEST(RecordingSurvey, OneLostSampleIsABreakUnderARegularClock) {
  std::vector<double> steps = drawn_steps(40'000, std::uniform_real_distribution(0.9, 1.1));
  const std::vector<std::int64_t> lost{0, 31, 32, 500, 16'383, 16'390, 39'999};
  for (const std::int64_t k : lost) steps[k] = k == 500 ? 49 : 2;
  EXPECT_EQ(breaks_among(steps), lost);
  EXPECT_THAT(breaks_among({1, 1, 1, 3, 1, 1}), ::testing::ElementsAre(3));
}

TEST(RecordingSurvey, UnevenSamplingHasNoBreaksButItsLongGaps) {
  std::vector<double> steps = drawn_steps(5000, std::uniform_real_distribution(0.2, 1.8));
  EXPECT_THAT(breaks_among(steps), IsEmpty());
  steps[700] = 9;
  EXPECT_THAT(breaks_among(steps), ::testing::ElementsAre(700));
  // One step in 50,000 is a break by chance, so five in 20,000 have a probability of 1e-4.
  EXPECT_LT(breaks_among(drawn_steps(20'000, std::exponential_distribution(1.0))).size(), 5);
}

TEST(RecordingSurvey, AChangeOfRateCostsAFewStepsAtMost) {
  std::vector<double> steps(1000, 1);
  steps.resize(2000, 10);
  EXPECT_LE(breaks_among(steps).size(), 3);
}

}  // namespace
}  // namespace mflq::testing
