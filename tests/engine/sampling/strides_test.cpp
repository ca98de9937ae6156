// The learning sums over strides, against their formulas applied to whole stored paths.
#include <bit>
#include <numbers>

#include "engine/sampling/sampler.h"
#include "engine/sampling/trajectories.h"
#include "engine/stepping/checked_problem.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// A pilot with random coordinates, whose weights are all the same.
Pilot random_pilot(const Variables& zeta, kernels::Strides strides, std::mt19937_64& random) {
  const Index d = zeta.size();
  return {random_matrix(d, d, random),
          random_matrix(zeta.states(), d, random),
          Matrix::Zero(zeta.states(), d),
          Vector::Unit(d + 1, d),
          Vector::Unit(d + 1, d),
          zeta,
          Vector::Zero(d),
          strides};
}

/// The kernels' stand-in for 1 / v.
double rough_reciprocal(double v) {
  return std::bit_cast<double>(0x7fde623822fc16e6 - std::bit_cast<std::uint64_t>(v));
}

/// The regressors of each path: (x, u) for independent agents, and (x, xN, u) for a population.
std::vector<Matrix> regressor_paths(const Sampler& sampler, Index count) {
  std::vector<Matrix> paths = collect_paths(sampler.source(), count);
  if (!sampler.process().dynamics.interacts()) return paths;
  const Index n = sampler.process().states();
  const Index agents = sampler.process().interaction.value_or(Interaction{}).agents;
  for (Index first = 0; first < count; first += agents) {
    Matrix average = Matrix::Zero(n, paths[first].cols());
    for (Index i = first; i < first + agents; ++i)
      average += paths[i].topRows(n) / static_cast<double>(agents);
    for (Index i = first; i < first + agents; ++i)
      paths[i] =
          stacked(stacked(paths[i].topRows(n), average), paths[i].bottomRows(sampler.process().inputs()));
  }
  return paths;
}

Matrix plain_drift_sums(const std::vector<Matrix>& paths, const Pilot& pilot, const Process& process) {
  const kernels::LearningLayout layout = pilot.layout();
  const double h = process.dt;
  const double noise_time = process.is_explicit() ? 0 : 0.5;
  const Matrix basis = pilot.basis;
  const Matrix feedback = regressor_feedback(experiment_of(process));
  Matrix sums = Matrix::Zero(layout.d, layout.drift_columns);
  for (const Matrix& z : paths) {
    for (Index k = 0; k + 1 < z.cols(); ++k) {
      // The states go back to the stride's start, and the input's feedback with them.
      Vector known = z.col(k) + noise_time * (z.col(k + 1) - z.col(k));
      const Vector back = z.col(k - k % pilot.strides.drift).head(layout.n) - known.head(layout.n);
      known += stacked(back, -feedback * back);
      const Vector w = basis * known;
      const double a =
          rough_reciprocal(pilot.drift_size.head(layout.d).dot(w.cwiseAbs2()) + pilot.drift_size(layout.d));
      const Vector dz = z.col(k + 1) - z.col(k);
      const Vector dw = process.dynamics.discrete ? Vector::Zero(layout.d) : Vector(basis * dz);
      Vector regressors(layout.drift_columns);
      regressors << h * (Vector(basis * z.col(k)) + dw / 2), h * h * dw, dz.head(layout.n);
      sums += a * w * regressors.transpose();
    }
  }
  return sums;
}

TEST(Strides, TheDriftSumsFollowTheirFormula) {
  using Change = void (*)(Problem&);
  const std::vector<std::tuple<Index, Index, Index, Change>> cases{
      {2, 1, 2, [](Problem&) {}},
      {2, 1, 16, [](Problem& p) { p.simulation.sampling = Sampling::sobol; }},
      {2, 1, 64, [](Problem& p) { p.simulation.sampling = Sampling::antithetic; }},
      {3, 2, 4, [](Problem& p) { p.simulation.scheme = Scheme::euler; }},
      {5, 3, 16, [](Problem& p) { p.simulation.sampling = Sampling::sobol; }},
      {2, 2, 8, [](Problem& p) { p.exploration.individual_amplitude = 1; }},
      {2, 2, 4,
       [](Problem& p) {
         p.system.A_mean = -0.3 * p.system.A;
         p.exploration.individual_amplitude = 1;
         p.population.agents = 7;
       }},
      {3, 2, 8, [](Problem& p) {
         p.system = {.A = Matrix::Identity(3, 3) + 0.01 * p.system.A,
                     .B = 0.01 * p.system.B,
                     .C = p.system.C,
                     .D = p.system.D,
                     .Sigma = {},
                     .time = Time::discrete};
         p.simulation.dt = 1;
         p.simulation.duration = 131;
       }}};
  std::mt19937_64 random(1);
  for (const auto& [states, inputs, stride, change] : cases) {
    Problem problem = random_problem(states, inputs, 1, 3);
    problem.simulation.duration = 131 * problem.simulation.dt;
    change(problem);
    const Process process = exploration_process(checked(problem));
    Pilot pilot = random_pilot(regressors_of(process), {.drift = stride}, random);
    const kernels::LearningLayout layout = pilot.layout();
    pilot.drift_size = random_matrix(layout.d + 1, 1, random).cwiseAbs();
    const Matrix expected = plain_drift_sums(regressor_paths(Sampler(process), 70), pilot, process);
    for (const kernels::Kernels& target : every_target()) {
      const Vector sums = Sampler(process, target).sum_paths(70, pilot, {}).learning.rowwise().sum();
      const Matrix found = RowMatrix::Map(sums.data(), layout.d, layout.drift_columns);
      // The integrals, the bends and the increments differ in size, so each is compared on its own.
      for (Index first = 0; first < layout.drift_columns; first += layout.d) {
        const Index count = std::min(layout.d, layout.drift_columns - first);
        EXPECT_LE((found - expected).middleCols(first, count).norm(),
                  1e-11 * expected.middleCols(first, count).norm())
            << states << " states, stride " << stride << ", column " << first << " on " << target.target;
      }
      EXPECT_EQ(sums(layout.transitions), 70 * 131);
    }
  }
}

/// The noise's sums under a pilot whose weights are all the same, from whole paths and by the formula.
Matrix plain_noise_sums(const std::vector<Matrix>& paths, const Pilot& pilot, const Process& process,
                        Index tile) {
  const double h = process.dt;
  const auto features = [](const Vector& w) {
    Vector all = Vector::Ones(triangle_size(w.size()) + 1);
    all.head(all.size() - 1) = pack_triangle(w * w.transpose());
    return all;
  };
  const kernels::LearningLayout layout = pilot.layout();
  Matrix sums = Matrix::Zero(layout.features, layout.diffusion_columns);
  for (const Matrix& z : paths) {
    const Matrix w = Matrix(pilot.basis) * z;
    for (Index k = 0; k + 1 < z.cols(); ++k) {
      const Vector residual = (z.col(k + 1) - z.col(k)).head(layout.n) -
                              Matrix(pilot.drift) * Vector(h / 2 * (w.col(k) + w.col(k + 1)));
      Vector regressors(layout.diffusion_columns);
      regressors << h / 2 * (features(w.col(k)) + features(w.col(k + 1))),
          pack_triangle(residual * residual.transpose());
      const Vector half_change = Matrix(pilot.basis.rightCols(process.inputs())) *
                                 Vector((process.feedforward.col(k + 1) - process.feedforward.col(k)) / 2);
      if (pilot.strides.noise > 1)
        regressors.head(layout.features - 1) -= h * pack_triangle(half_change * half_change.transpose());
      const Index start = k - k % tile % pilot.strides.noise;
      Vector instrument = z.col(start);
      instrument.tail(process.inputs()) +=
          process.feedforward.col(std::min(start + pilot.strides.noise / 2, process.steps())) -
          process.feedforward.col(start);
      sums += features(Matrix(pilot.basis) * instrument) * regressors.transpose();
    }
  }
  return sums;
}

TEST(Strides, TheNoiseSumsOverStridesFollowTheirFormula) {
  std::mt19937_64 random(2);
  for (const auto& [states, inputs, stride, sampling] : {std::tuple(2, 1, 1, Sampling::independent),
                                                         {2, 1, 4, Sampling::antithetic},
                                                         {2, 1, 8, Sampling::sobol},
                                                         {2, 1, 16, Sampling::sobol},
                                                         {3, 2, 4, Sampling::antithetic},
                                                         {5, 2, 8, Sampling::independent},
                                                         {5, 2, 32, Sampling::independent}}) {
    Problem problem = random_problem(states, inputs, 1, 3);
    problem.simulation.duration = 531 * problem.simulation.dt;
    problem.simulation.sampling = sampling;
    const Pilot pilot = random_pilot({states, inputs}, {.noise = stride}, random);
    const Sampler sampler(exploration_process(problem));
    const Vector sums = sampler.sum_paths(70, pilot, {}).learning.rowwise().sum();
    const kernels::LearningLayout layout = pilot.layout();
    const Matrix found = RowMatrix::Map(&sums(layout.diffusion), layout.features, layout.diffusion_columns);
    const Matrix expected =
        plain_noise_sums(collect_paths(sampler.source(), 70), pilot, sampler.process(), 16);
    const auto scaled = [&](const Matrix& M) {
      return Matrix(M / M(layout.features - 1, layout.features - 1));
    };
    EXPECT_LT(relative_error(scaled(found), scaled(expected)), 1e-12) << states << ' ' << stride;
    EXPECT_EQ(sums(layout.transitions), 70 * 531);
  }
}

TEST(Strides, TheNoiseTakesItsShareOfThemAndCannotFallInStepWithTheProbe) {
  // One period of this probe is 8 strides of 8 steps, so a regular choice would always see the same phase.
  Problem problem = paper_problem();
  problem.exploration.K0.setZero();
  problem.exploration.frequencies = Matrix::Constant(1, 1, 2 * std::numbers::pi / 0.064);
  problem.simulation.duration = 16.384;
  const Sampler sampler(exploration_process(checked(problem)));
  const auto steps_and_input_squares = [&](Index every, Index paths) {
    std::mt19937_64 random(1);
    Pilot pilot = random_pilot({2, 1}, {8, 8, every}, random);
    pilot.basis.setIdentity();
    const kernels::LearningLayout layout = pilot.layout();
    const Vector sums = sampler.sum_paths(paths, pilot, {}).learning.rowwise().sum();
    const auto of_one =
        RowMatrix::Map(&sums(layout.diffusion), layout.features, layout.diffusion_columns).bottomRows(1);
    return std::pair(of_one(0, layout.features - 1), of_one(0, triangle_index(2, 2)));
  };
  const auto [all_steps, all_squares] = steps_and_input_squares(1, 64);
  const auto [steps, squares] = steps_and_input_squares(8, 64);
  EXPECT_NEAR(8 * steps / all_steps, 1, 1e-12);
  // 256 random picks leave a standard deviation of 0.03. One phase alone would give 0.36 or 1.64.
  EXPECT_NEAR(8 * squares / all_squares, 1, 0.15);
  // Eight blocks take every stride once between them.
  EXPECT_NEAR(steps_and_input_squares(8, 8 * 64).second / all_squares, 1, 1e-12);
}

}  // namespace
}  // namespace mflq::testing
