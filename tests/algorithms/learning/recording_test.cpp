#include <mflq/jobs.h>

#include "algorithms/learning/learner.h"
#include "algorithms/regression/recorded_statistics.h"
#include "algorithms/regression/simulated_statistics.h"
#include "engine/sampling/sampler.h"
#include "engine/sampling/trajectories.h"
#include "io/logs/memory_log.h"
#include "tests/support/checks.h"
#include "tests/support/episodes.h"

namespace mflq::testing {
namespace {

TEST(Recording, SimulatedPathsGiveTheSimulationsMomentsAndGains) {
  Problem problem = random_problem(3, 2, 2, 8);
  problem.simulation.paths = 70;
  const Statistics simulated = gather_statistics(problem);
  LogImport import({}, EpisodeStore({}));
  read_episodes(record(problem), import);
  const Recording recording = import.finish();
  const Statistics recorded =
      summarize_recording(recording, survey_recording(recording, {}), false, false, {});
  EXPECT_LT(relative_error(sample_moments(recorded.frame, recorded.sums).second,
                           sample_moments(simulated.frame, simulated.sums).second),
            1e-13);
  EXPECT_LT(relative_error(mean_errors(recorded.frame, recorded.sums),
                           mean_errors(simulated.frame, simulated.sums)),
            1e-11);
  // The two differ in their pilots, which moves an estimate by a fraction of its standard error.
  const LearningTask task{objective_of(problem.cost), problem.learning, {}};
  const Learned expected = learn_gains(simulated, task);
  EXPECT_LT((learn_gains(recorded, task).K - expected.K).norm(), 0.2 * expected.standard_error.K.norm());
}

TEST(Recording, UnevenStepsRaggedEpisodesAndGapsAreLearnedFrom) {
  Problem problem = random_problem(3, 2, 2, 9);
  std::vector<Episode> episodes = record(problem);
  std::mt19937_64 random(1);
  for (Episode& episode : episodes) {
    std::vector<Index> kept;
    const auto end = static_cast<Index>(1500 + random() % 1000);
    for (auto k = static_cast<Index>(random() % 50); k < end; k += static_cast<Index>(1 + random() % 4)) {
      if (k < 600 || k > 1000) kept.push_back(k);
    }
    episode = {episode.t(kept).array() + 1e6, episode.x(kept, Eigen::indexing::all),
               episode.u(kept, Eigen::indexing::all)};
  }
  const Report report = learn(episodes, InputHold::linear, {format_problem(problem), "", {}});
  const Learned learned = report.learned.value_or(Learned{});
  EXPECT_LT(
      ((learned.K - solve(problem).exact.value_or(Solution{}).K).cwiseAbs() - 6 * learned.standard_error.K)
          .maxCoeff(),
      0);
  EXPECT_THAT(report.warnings, ::testing::ElementsAre(HasSubstr("100 steps are clearly longer")));
  problem.learning.estimator = Estimator::least_squares;
  EXPECT_THAT(message_of<InputError>([&] { learn_episodes(episodes, problem); }), HasSubstr("evenly spaced"));
}

TEST(Recording, MeasurementNoiseIsDetected) {
  Problem problem = random_problem(3, 2, 2, 10);
  problem.simulation.paths = 30;
  std::vector<Episode> episodes = record(problem);
  EXPECT_THAT(learn_episodes(episodes, problem).warnings, IsEmpty());
  std::mt19937_64 random(1);
  for (Episode& episode : episodes) episode.x.col(1) += 0.004 * random_matrix(episode.x.rows(), 1, random);
  EXPECT_EQ(learn_episodes(episodes, problem).estimator, Estimator::filter);
  problem.learning.estimator = Estimator::instrumental;
  EXPECT_THAT(learn_episodes(episodes, problem).warnings,
              Contains(AllOf(HasSubstr("correlated in time"), HasSubstr("state 2"))));
}

}  // namespace
}  // namespace mflq::testing
