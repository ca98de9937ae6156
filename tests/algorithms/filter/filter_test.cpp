#include <tbb/task_arena.h>

#include <cmath>

#include "algorithms/filter/likelihood.h"
#include "tests/support/checks.h"
#include "tests/support/episodes.h"
#include "tests/support/recordings.h"

namespace mflq::testing {
namespace {

/// M P M'.
Matrix carried_covariance(const Matrix& M, const Matrix& P) { return congruence(P, M.transpose()); }

/// The covariance that the noise adds in an average step, for z = (x, u, 1) with this mean and a state with
/// the covariance P. The noise acts at the time `middle`, on z as it is then under a held input.
Matrix plain_step_noise(const SensorModel& model, const Matrix& z, const Matrix& P, double middle) {
  const Index n = model.states();
  const Matrix states = selector(0, n, z.rows());
  const Matrix generator = inner_products(states, model.F);
  const Matrix A = model.F.leftCols(n);
  const Matrix at_start = carried_covariance(z, matrix({{1}})) + congruence(P, states);  // E zz'
  const Matrix squares = carried_covariance(exponential(middle * generator), at_start);
  const Matrix additive = model.additive.asDiagonal();
  // Over a unit step, the time at which additive noise enters has the variance 1/12.
  Matrix noise = additive + Matrix(carried_covariance(A, additive) / 12);
  for (const Matrix& G : model.channels) noise += carried_covariance(G, squares);
  return carried_covariance(exponential((1 - middle) * A), noise);
}

/// The misfit by a textbook Kalman filter, which takes all readings of a sample at once. `samples` are scaled
/// columns (t, x, u), and the first is complete.
double plain_misfit(const SensorModel& model, const Matrix& samples, bool held, double middle = 0.5) {
  const Index n = model.states();
  const Index m = samples.rows() - 1 - n;
  const Index d = n + m + 1;
  // The differential equation of (x, u, 1, du/dt) is linear, so its exponential is the exact flow.
  Matrix generator = Matrix::Zero(d + m, d + m);
  generator.topLeftCorner(n, d) = model.F;
  for (Index j = 0; j < m; ++j) generator(n + j, d + j) = 1;
  const Matrix sensor = model.sensor.asDiagonal();
  Matrix x = samples.block(1, 0, n, 1);
  Matrix P = sensor;
  double sum = 0;
  for (Index k = 1; k < samples.cols(); ++k) {
    const double h = samples(0, k) - samples(0, k - 1);
    const Matrix u = samples.block(1 + n, k - 1, m, 1);
    const Matrix next_u = samples.block(1 + n, held ? k - 1 : k, m, 1);
    const Matrix z = stacked(stacked(x, u), matrix({{1}}));
    const Matrix flow = selector(0, n, d + m) * exponential(h * generator);
    x = flow * stacked(z, Matrix(next_u - u) / h);
    P = carried_covariance(flow.leftCols(n), P) + Matrix(h * plain_step_noise(model, z, P, middle));

    std::vector<Index> seen;
    for (Index i = 0; i < n; ++i) {
      if (!std::isnan(samples(1 + i, k))) seen.push_back(i);
    }
    if (seen.empty()) continue;
    const Matrix y = samples.block(1, k, n, 1);
    const Matrix innovation = rows_of(y - x, seen);
    const Matrix S = submatrix(P + sensor, seen, seen);
    const Matrix gain = columns_of(P, seen) * inverse(S);
    sum += congruence(inverse(S), innovation)(0, 0);
    for (const double value : symmetric_eigen(S).values) sum += std::log(value);
    x += Matrix(gain * innovation);
    P -= carried_covariance(gain, S);
  }
  return sum;
}

/// A log with two moving inputs and missing states, and random models with a full drift and two channels.
struct FilterCase {
  Matrix samples;  ///< in the filter's units
  std::vector<SensorModel> models;
  Vector found;  ///< the misfit of each model

  FilterCase(Index n, bool held, double jitter) {
    constexpr Index kSamples = 30;
    std::mt19937_64 random(n);
    Matrix logged = white_samples(n + 2, kSamples, random, jitter);
    for (Index k = 1; k < kSamples; k += 3) logged(1 + k / 3 % n, k) = std::nan("");
    for (Index i = 0; i < n; ++i) logged(1 + i, 11) = std::nan("");
    const ScaledRecording recording(surveyed({logged}, n, held), true);
    const double average_step = logged(0, kSamples - 1) / (kSamples - 1);
    samples = stacked(Matrix(logged.topRows(1)) / average_step, recording.scaled(logged.bottomRows(n + 2)));

    // One model more than fit side by side in the lanes.
    for (Index lane = 0; lane <= kernels::kLanes; ++lane) {
      const auto draw = [&](double size) { return Matrix(size * random_matrix(n, n + 3, random)); };
      SensorModel model{draw(0.2), {draw(0.1), draw(0.1)}, Vector(n), Vector(n)};
      for (Vector* variances : {&model.additive, &model.sensor}) {
        for (double& variance : *variances) variance = std::uniform_real_distribution(0.1, 1.0)(random);
      }
      models.push_back(model);
    }
    found = misfits(models, recording, {Matrix::Zero(n, 2)}, {});
  }
};

void expect_textbook_misfits(bool held, double jitter, double tolerance) {
  for (Index n = 1; n <= kernels::kMostFilterStates; ++n) {
    const FilterCase test(n, held, jitter);
    for (const Index lane : {Index{0}, 1 + n % (kernels::kLanes - 1), Index{kernels::kLanes}}) {
      EXPECT_NEAR(test.found(lane) / plain_misfit(test.models[lane], test.samples, held), 1, tolerance)
          << n << " states, model " << lane;
    }
  }
}

TEST(Filter, AgreesWithATextbookFilterAtEverySize) { expect_textbook_misfits(true, 0, 1e-10); }

TEST(Filter, AgreesWithATextbookFilterUnderAnInterpolatedInput) { expect_textbook_misfits(false, 0, 1e-10); }

// The flow is then a series in the step's length, which is cut off at 1e-6.
TEST(Filter, AgreesWithATextbookFilterOnUnevenSteps) { expect_textbook_misfits(false, 0.2, 1e-6); }

TEST(Filter, DisagreesWithASlightlyWrongTextbookFilter) {
  const FilterCase test(3, true, 0);
  const auto error = [&](const SensorModel& model, bool held, double middle) {
    return std::abs(test.found(0) / plain_misfit(model, test.samples, held, middle) - 1);
  };
  const SensorModel& model = test.models.front();
  EXPECT_GT(error(model, false, 0.5), 1e-5);
  EXPECT_GT(error(model, true, 0.45), 1e-5);
  const Vector parameters = model.parameters();
  for (Index i = 0; i < parameters.size(); ++i) {
    Vector moved = parameters;
    moved(i) += 0.01;
    EXPECT_GT(error(model.with_parameters(moved), true, 0.5), 1e-8) << "parameter " << i;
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
