#include "algorithms/regression/stride_choice.h"

#include <mflq/riccati.h>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/pilot_fit.h"
#include "algorithms/regression/simulated_statistics.h"
#include "engine/stepping/checked_problem.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

Pilot pilot_of(Problem problem, double dt, double duration, std::optional<std::int64_t> stride = {}) {
  problem.simulation.dt = dt;
  problem.simulation.duration = duration;
  problem.simulation.learning_stride = stride;
  return fit_pilot(Sampler(exploration_process(checked(problem))), 32, {});
}

TEST(StrideChoice, FineStepsAreTakenTogether) {
  using kernels::Strides;
  EXPECT_EQ(pilot_of(paper_problem(), 0.001, 10.9).strides, (Strides{16, 8, 8}));
  EXPECT_EQ(pilot_of(paper_problem(), 0.001, 10.9, 1).strides, (Strides{1, 8, 1}));
  EXPECT_EQ(pilot_of(paper_problem(), 0.001, 10.9, 4).strides, (Strides{4, 8, 4}));
  EXPECT_GT(pilot_of(random_problem(7, 3, 1, 1), 0.0005, 2).strides.noise, 8);
  EXPECT_EQ(pilot_of(paper_problem(), 0.02, 10).strides.noise, 1);
}

TEST(StrideChoice, ShortPathsAndFastStatesGetThePilotOfEveryStep) {
  Problem fast = paper_problem();
  fast.exploration.max_frequency = 2;
  for (const auto& [problem, dt, duration] :
       {std::tuple(paper_problem(), 0.001, 0.2), {paper_problem(), 0.001, 0.9}, {fast, 0.2, 400}}) {
    const Pilot chosen = pilot_of(problem, dt, duration);
    EXPECT_EQ(chosen.strides.drift, 1) << duration;
    EXPECT_EQ(chosen.basis, pilot_of(problem, dt, duration, 1).basis) << duration;
  }
  EXPECT_EQ(pilot_of(paper_problem(), 0.001, 0.2).strides, kernels::Strides{});
  // A user's stride holds on short paths too, but their few steps all go to the noise.
  EXPECT_EQ(pilot_of(paper_problem(), 0.001, 0.02, 8).strides, (kernels::Strides{8, 1, 1}));
}

TEST(StrideChoice, TheWeightsAreFittedOnShorterStridesThanTheLongest) {
  Problem problem = random_problem(12, 2, 1, 1);
  problem.exploration.max_frequency = 5;
  problem.simulation.dt = 0.0002;
  problem.simulation.duration = 2;
  const Sampler sampler(exploration_process(checked(problem)));
  const Variables zeta = regressors_of(sampler.process());
  Index last_stride = 0;
  const Pilot pilot = fit_pilot(
      zeta, Vector::Zero(zeta.size()), regressor_feedback(experiment_of(sampler.process())),
      {.longest = sampler.plan().longest, .looks_ahead = true, .steps = 320'000}, [&](const Pilot& trial) {
        last_stride = trial.strides.noise;
        return sampler.pilot_sums(100, trial, {});
      });
  EXPECT_EQ(pilot.strides.noise, 64);
  EXPECT_EQ(last_stride, 32);
}

TEST(StrideChoice, AProbeReachesAsFarAsItsMiddleStandsForIt) {
  // The correlation of a sinusoid is sin(wH / 2) / (wH / 2) over a stride H, and that is 0.45 at wH = 4.02.
  const Vector time = Vector::LinSpaced(10'000, 0, 9999);
  const auto sinusoid = [&](double frequency) {
    return Matrix((frequency * time).array().sin().transpose());
  };
  EXPECT_EQ(probe_reach(sinusoid(3.5 / 32)), 32);
  EXPECT_EQ(probe_reach(sinusoid(4.5 / 32)), 16);
  EXPECT_EQ(probe_reach(stacked(sinusoid(0.001), sinusoid(3.5 / 8))), 8);
  EXPECT_EQ(probe_reach(sinusoid(0)), kLongestStride);
}

TEST(StrideChoice, ImpossibleStridesAreRefusedByName) {
  Problem problem = paper_problem();
  for (const std::int64_t stride : {-1, 0, 3, 128}) {
    EXPECT_THAT(message_of<InputError>([&] { pilot_of(problem, 0.001, 1, stride); }),
                AllOf(HasSubstr("simulation.learning_stride"), HasSubstr("1, 2, 4")));
  }
  problem.exploration.individual_amplitude = 1;
  EXPECT_THAT(message_of<InputError>([&] { pilot_of(problem, 0.001, 1, 16); }), HasSubstr("at most 8"));
}

// The standard errors of one seed are known to 13% and mostly err together with and without strides, so the
// ratio of their totals over these seeds is known to about 1%.
TEST(StrideChoiceSlow, ChosenStridesCostNoAccuracy) {
  Problem coupled = paper_problem();
  coupled.system.A_mean = -0.2 * Matrix::Identity(2, 2);
  coupled.exploration.individual_amplitude = 1;
  coupled.simulation.duration = 3;
  for (auto [problem, seeds] :
       {std::pair(paper_problem(), 100), {coupled, 40}, {random_problem(4, 2, 2, 12), 40}}) {
    problem.simulation.save_every = 1000;
    const auto total_error = [&, &problem = problem, seeds = seeds](std::optional<std::int64_t> stride) {
      problem.simulation.learning_stride = stride;
      Vector total = Vector::Zero(2);
      for (problem.simulation.seed = 0; problem.simulation.seed < seeds; ++problem.simulation.seed) {
        const Statistics statistics = gather_statistics(checked(problem));
        EXPECT_EQ(statistics.pilot.value_or(Pilot{}).strides.drift > 1, !stride);
        const Learned learned = learn_gains(
            statistics, {objective_of(problem.cost), problem.learning, initial_mean(problem.initial)});
        total(0) += learned.standard_error.K.norm();
        total(1) += learned.standard_error.Ks.norm();
      }
      return total;
    };
    EXPECT_LT(total_error({}).cwiseQuotient(total_error(1)).maxCoeff(), 1.05) << seeds;
  }
}

}  // namespace
}  // namespace mflq::testing
