#include "engine/sampling/sampler.h"

#include "algorithms/regression/simulated_statistics.h"
#include "engine/sampling/trajectories.h"
#include "engine/stepping/checked_problem.h"
#include "engine/support/threads.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

Problem short_problem(Index states = 3) {
  Problem problem = random_problem(states, 2, 2, 11);
  problem.simulation.duration = 101 * problem.simulation.dt;
  return problem;
}

Statistics on_threads(int threads, const Problem& problem) {
  Statistics statistics;
  with_threads(threads, [&] { statistics = gather_statistics(problem); });
  return statistics;
}

TEST(Sampler, SumsAreBitIdenticalOnAnyNumberOfThreads) {
  Problem problem = short_problem();
  for (const auto& [paths, sampling] : {std::pair(1, Sampling::independent),
                                        {101, Sampling::independent},
                                        {4999, Sampling::independent},
                                        {1202, Sampling::antithetic},
                                        {1203, Sampling::sobol}}) {
    problem.simulation.paths = paths;
    problem.simulation.sampling = sampling;
    problem.simulation.learning_stride = paths > 1000 ? 4 : 1;
    const Sums one = on_threads(1, problem).sums;
    for (const int threads : {2, 7}) {
      const Sums several = on_threads(threads, problem).sums;
      EXPECT_TRUE(one.moments == several.moments && one.learning == several.learning)
          << paths << " paths, " << threads << " threads";
    }
  }
}

TEST(Sampler, TargetsAgreeExactlyWithFusedMultiplyAddAndToRoundingWithout) {
  Problem strided = short_problem(7);
  strided.simulation.duration = 300 * (strided.simulation.dt = 0.001);
  strided.simulation.increments = Increments::discrete;
  strided.simulation.learning_stride = 4;
  for (const Problem& problem : {short_problem(), short_problem(9), strided, paper_problem()}) {
    const Sampler best(exploration_process(problem));
    const Pilot pilot = fit_pilot(best, 32, {});
    const Sums expected = best.sum_paths(70, pilot, {});
    for (const kernels::Kernels& target : every_target()) {
      const Sums found = Sampler(exploration_process(problem), target).sum_paths(70, pilot, {});
      const double allowed = std::string_view(target.target).starts_with("AVX") ? 0 : 1e-10;
      EXPECT_LE(relative_error(found.moments, expected.moments), allowed) << target.target;
      EXPECT_LE(relative_error(found.learning, expected.learning), allowed) << target.target;
    }
  }
}

TEST(Sampler, APathDependsOnNeitherThePathCountNorWhatIsSaved) {
  Problem problem = short_problem();
  const auto paths = [&](std::int64_t count) {
    return collect_paths(*make_source(exploration_process(problem)), count);
  };
  const std::vector<Matrix> many = paths(130);
  EXPECT_EQ(paths(3)[2], many[2]);
  EXPECT_NE(many[2], many[66]);
  for (const Index every : {3, 8, 50, 200}) {
    problem.simulation.save_every = every;
    EXPECT_EQ(paths(70)[69],
              Matrix(many[69](Eigen::indexing::all, Eigen::seq(0, Eigen::indexing::last, every))))
        << every;
  }
  problem.simulation.save_every = 1;
  problem.simulation.seed = 0;
  EXPECT_NE(paths(3)[2], many[2]);
}

TEST(Sampler, ThinningLeavesTheLearningSumsAndLearningLeavesTheMoments) {
  Problem problem = short_problem();
  problem.simulation.paths = 300;
  const Sums full = gather_statistics(problem).sums;
  problem.simulation.save_every = 7;
  const Sums thinned = gather_statistics(problem).sums;
  EXPECT_TRUE(thinned.learning == full.learning);
  EXPECT_TRUE(thinned.moments == full.moments(Eigen::indexing::all, Eigen::seq(0, Eigen::indexing::last, 7)));
  problem.simulation.learning_data = false;
  EXPECT_TRUE(gather_statistics(problem).sums.moments == thinned.moments);
}

TEST(Sampler, MomentsAndErrorsAreThoseOfTheStoredPaths) {
  for (const auto& [states, sampling] : {std::pair(2, Sampling::independent),
                                         {2, Sampling::antithetic},
                                         {5, Sampling::antithetic},
                                         {11, Sampling::independent}}) {
    constexpr Index kPaths = 330;
    Problem problem = short_problem(states);
    problem.simulation.sampling = sampling;
    const Sampler sampler(exploration_process(problem));
    const Sums sums = sampler.sum_paths(kPaths, std::nullopt, {});
    Matrix last(states + 2, kPaths);
    const std::vector<Matrix> paths = collect_paths(sampler.source(), kPaths);
    for (Index path = 0; path < kPaths; ++path) last.col(path) = paths[path].rightCols(1);

    const Moments moments = sample_moments(sampler.frame(), sums);
    EXPECT_LT(relative_error(moments.mean.rightCols(1), last.rowwise().mean()), 1e-13);
    EXPECT_LT(
        relative_error(moments.second.rightCols(1), Matrix(last * last.transpose() / kPaths).reshaped()),
        1e-13);
    const Matrix samples =
        sampling == Sampling::independent
            ? last
            : Matrix((last(Eigen::indexing::all, Eigen::seq(0, Eigen::indexing::last, 2)) +
                      last(Eigen::indexing::all, Eigen::seq(1, Eigen::indexing::last, 2))) /
                     2);
    const auto count = static_cast<double>(samples.cols());
    const Vector error =
        (samples.colwise() - samples.rowwise().mean()).rowwise().norm() / std::sqrt(count * (count - 1));
    EXPECT_LT(relative_error(mean_errors(sampler.frame(), sums).rightCols(1), error), 1e-11);
  }
}

TEST(Sampler, VarianceSurvivesAHugeMean) {
  Problem problem = short_problem();
  problem.initial = {Distribution::normal, {}, {}, Vector::Constant(3, 1e9), 1e-4 * Matrix::Identity(3, 3)};
  const Sampler sampler(exploration_process(problem));
  EXPECT_NEAR(mean_errors(sampler.frame(), sampler.sum_paths(2500, std::nullopt, {}))(0, 0), 0.01 / 50,
              0.001 / 50);
}

TEST(Sampler, DivergenceIsAnErrorThatNamesTheSamePathOnAnyThreads) {
  Problem problem = short_problem();
  problem.system.A.diagonal().array() += 2000;
  EXPECT_THAT(message_of<Diverged>([&] { gather_statistics(problem); }),
              AllOf(HasSubstr("diverged"), HasSubstr("exploration.K0")));

  // Only the few paths that start far out pass the bound.
  problem = short_problem();
  problem.initial = {Distribution::normal, {}, {}, Vector::Zero(3), 1e119 * Matrix::Identity(3, 3)};
  problem.simulation = {.paths = 5000, .duration = 0.1, .learning_data = false};
  const std::string alone = message_of<Diverged>([&] { on_threads(1, problem); });
  EXPECT_THAT(alone, AllOf(HasSubstr("diverged"), ::testing::Not(HasSubstr("path 0 "))));
  EXPECT_EQ(message_of<Diverged>([&] { on_threads(7, problem); }), alone);
}

TEST(Sampler, AnInterruptionAtAnyMomentIsClean) {
  Problem problem = short_problem();
  problem.simulation.paths = 3000;
  for (int polls = 1; polls < 400; polls += 37) {
    std::atomic<int> left = polls;
    EXPECT_THROW(with_threads(7, [&] { gather_statistics(problem, {{}, [&] { return --left < 0; }}); }),
                 Interrupted);
  }
}

TEST(Sampler, LearningSumsHaveAStatedLimit) {
  EXPECT_THAT(message_of<InputError>([] { gather_statistics(short_problem(39)); }),
              AllOf(HasSubstr("40"), HasSubstr("learning_data = false")));
}

TEST(Sampler, SobolPathsAreTheSameFromAnyFirstPathAndNeedNormals) {
  Problem problem = short_problem();
  problem.simulation.sampling = Sampling::sobol;
  const auto source = make_source(exploration_process(problem));
  EXPECT_EQ(gather_paths(*source, 37, 20, {}).state(14), gather_paths(*source, 0, 64, {}).state(51));
  problem.simulation.increments = Increments::discrete;
  EXPECT_THAT(message_of<InputError>([&] { checked(problem); }),
              AllOf(HasSubstr("simulation.increments"), HasSubstr("Sobol")));
}

}  // namespace
}  // namespace mflq::testing
