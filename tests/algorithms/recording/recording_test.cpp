#include <array>
#include <complex>

#include "algorithms/recording/input_delay.h"
#include "algorithms/recording/population_averages.h"
#include "algorithms/recording/step_flow.h"
#include "tests/support/checks.h"
#include "tests/support/recordings.h"

namespace mflq::testing {
namespace {

std::vector<Excerpt> excerpts_of(const ScaledRecording& recording) {
  std::vector<Excerpt> all;
  recording.for_each_task(
      {}, [](const std::vector<Excerpt>& excerpts) { return excerpts; },
      [&](const std::vector<Excerpt>& excerpts) { all.insert(all.end(), excerpts.begin(), excerpts.end()); });
  return all;
}

/// An expected NaN asks for a missing value.
bool is_value_or_missing(double found, double expected) {
  return std::isnan(expected) ? std::isnan(found) : std::abs(found - expected) < 1e-12;
}

TEST(Cleaning, SetsAsideThePlantedSpikesAndKeepsARealStep) {
  std::mt19937_64 random(1);
  Matrix samples = white_samples(2, 9000, random);
  for (Index k = 0; k < samples.cols(); ++k) {
    const auto time = static_cast<double>(k);
    samples(1, k) = std::sin(0.05 * time) + 0.01 * samples(1, k) + (k > 500 ? 5 : 0);
    samples(2, k) = std::sin(0.02 * time);
  }
  // The pulse of the input that causes the step is no spike, nor is an excursion of four samples.
  samples(2, 500) += 20;
  for (Index k = 3000; k < 3004; ++k) samples(1, k) += 2;
  // Pairs of a sample and a variable. The widest spike lies where the search cuts the log in two.
  using Places = std::vector<std::array<Index, 2>>;
  const Places planted{{100, 0}, {2000, 1}, {8191, 0}, {8192, 0}, {8193, 0}};
  for (const auto& [k, variable] : planted) samples(1 + variable, k) -= variable == 0 ? 1 : 20;

  const CleanRecording clean = prepare_recording(surveyed({samples}, 1), {});
  Places found;
  for (const SetAside& spike : clean.spikes) found.push_back({spike.sample, spike.variable});
  EXPECT_EQ(found, planted);
  const Matrix cleaned = clean.recording.read(0, 0, samples.cols());
  for (const auto& [k, variable] : planted) samples(1 + variable, k) = std::nan("");
  for (Index i = 0; i < samples.size(); ++i) ASSERT_PRED2(is_value_or_missing, cleaned(i), samples(i));
}

TEST(Cleaning, TellsAStaleSignalFromARoundedOne) {
  std::mt19937_64 random(1);
  Matrix samples = white_samples(3, 2000, random);
  for (Index k = 0; k < samples.cols(); ++k) {
    samples(1, k) = samples(1, k - k % 4);
    samples(2, k) = 0.1 * std::round(10 * std::sin(0.03 * static_cast<double>(k)));
    samples(3, k) = samples(3, k - k % 4);  // an input may be held
  }
  const CleanRecording clean = prepare_recording(surveyed({samples}, 2), {});
  EXPECT_EQ(clean.refresh_period(0), 4);
  EXPECT_EQ(clean.refresh_period(1), 1);
  // The first value may be a repeat too, for all that the log shows.
  for (Index k = 0; k < samples.cols(); ++k) {
    if (k == 0 || k % 4 != 0) samples(1, k) = std::nan("");
    const Matrix cleaned = clean.recording.read(0, k, 1);
    for (Index row = 0; row < 4; ++row) ASSERT_PRED2(is_value_or_missing, cleaned(row), samples(row, k)) << k;
  }
}

TEST(Cleaning, DelaysTheInputButNotAcrossABreak) {
  std::mt19937_64 random(1);
  Matrix samples = white_samples(2, 40, random);
  for (Index k = 20; k < 40; ++k) samples(0, k) += 100;
  for (const Index delay : {-1, 0, 1, 3}) {
    const Recording delayed = with_delay(surveyed({samples}, 1), delay, {}).recording;
    const Matrix whole = delayed.read(0, 0, 40);
    for (Index k = 0; k < 40; ++k) {
      const Index from = k - delay;
      const double input = from >= 0 && from / 20 == k / 20 ? samples(2, from) : std::nan("");
      EXPECT_EQ(whole(1, k), samples(1, k));
      EXPECT_PRED2(is_value_or_missing, whole(2, k), input) << "delay " << delay << ", sample " << k;
      EXPECT_PRED2(is_value_or_missing, delayed.read(0, k, 1)(2), input) << "delay " << delay;
    }
  }
}

TEST(ScaledRecording, CoversEveryStepOnceInItsOwnUnits) {
  std::mt19937_64 random(1);
  std::vector<Matrix> episodes{white_samples(2, 5001, random), white_samples(2, 301, random)};
  std::array<double, 3> mean{};
  std::array<double, 3> square{};
  for (Matrix& samples : episodes) {
    for (Index k = 0; k < samples.cols(); ++k) {
      for (const Index row : {1, 2}) {
        samples(row, k) = row == 1 ? 7 + 30 * samples(row, k) : 0.1 * samples(row, k) - 0.2;
        mean.at(row) += samples(row, k) / 5302;
        square.at(row) += samples(row, k) * samples(row, k) / 5302;
      }
    }
  }
  const auto expect_steps = [&](const ScaledRecording& recording, Index next, Index end) {
    const auto scaled = [&](Index row, Index step, Index ahead) {
      const double centre = recording.has_offset() ? mean.at(row) : 0;
      return (episodes[step / 5000](row, step % 5000 + ahead) - centre) /
             std::sqrt(square.at(row) - centre * centre);
    };
    for (const Excerpt& excerpt : excerpts_of(recording)) {
      ASSERT_EQ(excerpt.index, next);
      for (Index k = 0; k < excerpt.size(); ++k, ++next) {
        ASSERT_NEAR(excerpt.steps(k), 1, 1e-12);
        ASSERT_NEAR(excerpt.x(0, k + 1), scaled(1, next, 1), 1e-10);
        ASSERT_NEAR(excerpt.input(k)(0), scaled(2, next, 0), 1e-10);
      }
    }
    EXPECT_EQ(next, end);
  };
  expect_steps({surveyed(episodes, 1), true}, 0, 5300);
  expect_steps(ScaledRecording(surveyed(episodes, 1), false).between(4000, 5100), 4000, 5100);
}

TEST(StepFlow, SumsToTheFlowOfADampedRotation) {
  // This matrix acts on (x1, x2) as the rate does on x1 + i x2.
  const std::complex rate(-0.3, 0.8);
  const StepFlow flow(matrix({{-0.3, -0.8}, {0.8, -0.3}}), 1.1, 14);
  for (const double h : {0.7, 1.1, 1.5}) {
    const auto sum = [&](Matrix StepFlow::Term::* part) {
      std::complex<double> total;
      for (Index k = 0; k < std::ssize(flow.terms); ++k) {
        const Matrix& term = flow.terms[k].*part;
        total += std::pow(h - 1.1, k) * std::complex(term(0, 0), term(1, 0));
      }
      return total;
    };
    const std::complex growth = std::exp(rate * h);
    EXPECT_LT(std::abs(sum(&StepFlow::Term::state) - growth), 1e-12);
    EXPECT_LT(std::abs(sum(&StepFlow::Term::constant) - (growth - 1.0) / rate), 1e-12);
    EXPECT_LT(std::abs(sum(&StepFlow::Term::ramp) - (growth - 1.0 - rate * h) / (rate * rate)), 1e-12);
  }
}

TEST(DriftStepper, FollowsAFirstOrderLagOverUnevenSteps) {
  for (const bool held : {true, false}) {
    std::mt19937_64 random(1);
    const ScaledRecording recording(surveyed({white_samples(2, 30, random, 0.2)}, 1, held), true);
    const Excerpt excerpt = excerpts_of(recording).front();
    DriftStepper stepper(matrix({{-1, 2, 0.5}}), recording);
    for (Index k = 0; k < 29; ++k) {
      // The state decays towards the particular solution line + slope t.
      const double h = excerpt.steps(k);
      const double slope = held ? 0 : 2 * (excerpt.input(k + 1)(0) - excerpt.input(k)(0)) / h;
      const double line = 2 * excerpt.input(k)(0) + 0.5 - slope;
      EXPECT_NEAR(stepper.take(excerpt, k, excerpt.x.col(k))(0),
                  line + slope * h + (excerpt.x(0, k) - line) * std::exp(-h), 1e-5);
    }
  }
}

/// An agent that is logged at these ticks, `late` after each. Its state is `distance` from a common curve.
Matrix agent_samples(Index first, Index count, double late, double distance) {
  Matrix samples(3, count);
  for (Index k = 0; k < count; ++k) {
    const auto tick = static_cast<double>(first + k);
    samples(0, k) = tick + late;
    samples(1, k) = std::sin(tick) + distance;
    samples(2, k) = distance;
  }
  return samples;
}

TEST(PopulationAverages, FollowTheAgentsThatArePresentAndBridgeMissingValues) {
  std::vector<Matrix> agents{agent_samples(0, 40, 0, 1), agent_samples(10, 30, 0.1, 2),
                             agent_samples(0, 30, -0.1, 6)};
  // At tick 15 one agent of three lacks its state, and at tick 20 two do.
  agents[2](1, 15) = agents[2](1, 20) = agents[0](1, 20) = std::nan("");
  const SurveyedRecording source = surveyed(agents, 1);
  const SharedClock clock = require_shared_clock(source, {});
  ASSERT_EQ(clock.ticks(), 40);
  EXPECT_EQ(clock.tick_of(1, 5), 15);
  EXPECT_EQ(clock.end_tick(2), 30);

  const PopulationAverages averages = average_populations(source.recording, clock, {});
  EXPECT_EQ(averages.agents, 2.5);
  for (Index tick = 0; tick < 40; ++tick) {
    const double distance = tick < 10 ? 3.5 : tick < 30 ? 3 : 1.5;
    const double state = tick == 20 ? std::nan("") : std::sin(tick) + distance;
    EXPECT_PRED2(is_value_or_missing, averages.z(0, tick), state) << tick;
    EXPECT_PRED2(is_value_or_missing, averages.z(1, tick), distance) << tick;
  }
}

TEST(SharedClock, IsNotFoundForAgentsThatAreSampledInTurns) {
  const SurveyedRecording source = surveyed({agent_samples(0, 40, 0, 1), agent_samples(0, 40, 0.5, 2)}, 1);
  EXPECT_THAT(message_of<InputError>([&] { require_shared_clock(source, {}); }),
              HasSubstr("sampled at the same times"));
}

}  // namespace
}  // namespace mflq::testing
