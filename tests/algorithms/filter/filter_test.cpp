#include <tbb/task_arena.h>

#include <cmath>

#include "algorithms/filter/likelihood.h"
#include "io/logs/memory_log.h"
#include "tests/support/checks.h"
#include "tests/support/episodes.h"

namespace mflq::testing {
namespace {

/// The misfit by a textbook filter that takes all readings of a sample at once, for a state that only
/// wanders.
double plain_misfit(const SensorModel& model, const Matrix& y) {
  Vector x = y.col(0);
  Matrix P = model.sensor.asDiagonal();
  const Matrix C = model.channels.front().leftCols(y.rows());
  double misfit = 0;
  for (Index k = 1; k < y.cols(); ++k) {
    const Vector g = C * x + model.channels.front().rightCols(1);
    P += Matrix(g * g.transpose() + C * P * C.transpose()) + Matrix(model.additive.asDiagonal());
    std::vector<Index> seen;
    for (Index i = 0; i < y.rows(); ++i) {
      if (!std::isnan(y(i, k))) seen.push_back(i);
    }
    if (seen.empty()) continue;
    const Matrix S = Matrix(P + Matrix(model.sensor.asDiagonal()))(seen, seen);
    const Vector innovation = Vector(y.col(k) - x)(seen);
    const Matrix gain = Matrix(P(Eigen::all, seen)) * inverse(S);
    misfit += innovation.dot(inverse(S) * innovation) + symmetric_eigen(S).values.array().log().sum();
    x += gain * innovation;
    P -= Matrix(gain * S * gain.transpose());
  }
  return misfit;
}

TEST(Filter, AgreesWithATextbookFilterAtEverySize) {
  for (Index n = 1; n <= kernels::kMostFilterStates; ++n) {
    std::mt19937_64 random(n);
    Episode episode{time_grid(200, 1, 0.5), random_matrix(200, n, random), random_matrix(200, 2, random)};
    for (Index k = 1; k < 199; k += 3) episode.x(k, k % n) = std::nan("");
    LogImport import({}, EpisodeStore({}));
    read_episodes(std::span(&episode, 1), import);
    const ScaledRecording recording({import.recording(), survey_recording(import.recording(), {}), true},
                                    true);
    const Matrix y = recording.scale().head(n).cwiseInverse().asDiagonal() *
                     (episode.x.transpose().colwise() - recording.centre().head(n));

    std::vector<SensorModel> models;
    for (Index lane = 0; lane < kernels::kLanes + 1; ++lane) {
      Matrix G = 0.1 * random_matrix(n, n + 3, random);
      G.middleCols(n, 2).setZero();
      models.push_back({Matrix::Zero(n, n + 3),
                        {G},
                        random_matrix(n, 1, random).cwiseAbs(),
                        random_matrix(n, 1, random).cwiseAbs()});
    }
    const Vector found = misfits(models, recording, {Matrix::Zero(n, 2)}, {});
    for (Index lane = 0; lane < found.size(); ++lane)
      EXPECT_NEAR(found(lane) / plain_misfit(models[lane], y), 1, 1e-10) << n << " states, model " << lane;
  }
}

TEST(Filter, GivesTheSameBitsOnAnyThreads) {
  Problem problem = random_problem(2, 2, 1, 4);
  problem.simulation.paths = 6;
  problem.learning.estimator = Estimator::filter;
  const std::vector<Episode> episodes = with_sensor_noise(record(problem), 0.01);
  const auto on = [&](int threads) {
    return tbb::task_arena(threads).execute([&] { return learn_episodes(episodes, problem); });
  };
  const Learned one = on(1);
  const Learned three = on(3);
  EXPECT_EQ(one.K, three.K);
  EXPECT_EQ(one.standard_error.K, three.standard_error.K);
  EXPECT_EQ(one.sensor_noise, three.sensor_noise);
  EXPECT_EQ(one.sensor_noise.size(), 2);
}

}  // namespace
}  // namespace mflq::testing
