#include "engine/stepping/stepper.h"

#include "engine/sampling/trajectories.h"
#include "engine/stepping/checked_problem.h"
#include "engine/stepping/drift_flow.h"
#include "tests/support/checks.h"

namespace mflq::testing {
namespace {

/// f(M) for the matrix M whose eigenvectors are the columns of V, with the eigenvalues 0, -gap, -2 gap, ...
Matrix function_of_modes(const Matrix& V, double gap, const std::function<double(double)>& f) {
  Matrix values = Matrix::Zero(V.cols(), V.cols());
  for (Index i = 0; i < V.cols(); ++i) values(i, i) = f(-gap * static_cast<double>(i));
  return Matrix(V * values) * inverse(V);
}

/// The solution of dx/dt = Mx + p + qt for that M is state x(0) + constant p + ramp q.
struct ModalSolution {
  Matrix state;
  Matrix constant;
  Matrix ramp;
};

ModalSolution modal_solution(const Matrix& V, double gap, double t) {
  return {function_of_modes(V, gap, [t](double a) { return std::exp(a * t); }),
          function_of_modes(V, gap, [t](double a) { return a == 0 ? t : std::expm1(a * t) / a; }),
          function_of_modes(
              V, gap, [t](double a) { return a == 0 ? t * t / 2 : (std::expm1(a * t) - a * t) / (a * a); })};
}

TEST(DriftFlow, MatchesTheClosedFormForSingularAndStiffDrifts) {
  constexpr double kStep = 0.3;
  std::mt19937_64 random(1);
  for (const double gap : {0.0, -0.7, 1.0, 500.0}) {
    const Matrix V = random_matrix(4, 4, random);
    const Matrix B = random_matrix(4, 2, random);
    const DriftFlow flow = exact_flow(function_of_modes(V, gap, std::identity()), B, kStep);
    const ModalSolution exact = modal_solution(V, gap, kStep);
    const Matrix end = exact.ramp * Matrix(B / kStep);
    EXPECT_LT(relative_error(flow.state, exact.state), 1e-9) << gap;
    EXPECT_LT(relative_error(flow.start + flow.end, exact.constant * B), 1e-9) << gap;
    EXPECT_LT(relative_error(flow.end, end), 1e-9) << gap;
  }
}

/// A plant with two inputs under u = -Kx + p + qt, whose closed loop has known modes.
struct RampedLoop {
  static constexpr Index kSteps = 21;  // two whole bursts and part of a third
  static constexpr double kStep = 0.1;
  static constexpr double kGap = 0.6;
  Index n;
  std::mt19937_64 random{1};
  Matrix V = random_matrix(n, n, random);
  Matrix B = random_matrix(n, 2, random);
  Matrix K = random_matrix(2, n, random);
  Matrix p = random_matrix(2, 1, random);
  Matrix q = random_matrix(2, 1, random);

  [[nodiscard]] Matrix feedforward(Index k) const { return p + kStep * static_cast<double>(k) * q; }

  [[nodiscard]] Process process(const Matrix& Sigma) const {
    Problem problem;
    problem.system = {function_of_modes(V, kGap, std::identity()) + Matrix(B * K), B, {}, {}, Sigma};
    problem.simulation.dt = kStep;
    Process made = idle_process(checked(problem, ProblemUse::simulation));
    made.gain = K;
    made.feedforward = feedforward(0);
    for (Index k = 1; k <= kSteps; ++k) made.feedforward = side_by_side(made.feedforward, feedforward(k));
    return made;
  }

  /// z = (x, u) without noise, a column for each step, from the same initial state as `path`.
  [[nodiscard]] Matrix exact_like(const Matrix& path) const {
    const Matrix start = submatrix(path, index_range(0, n), {0});
    Matrix z(n + 2, 0);
    for (Index k = 0; k <= kSteps; ++k) {
      const auto [state, constant, ramp] = modal_solution(V, kGap, kStep * static_cast<double>(k));
      const Matrix x =
          side_by_side(state, side_by_side(constant * B, ramp * B)) * stacked(start, stacked(p, q));
      z = side_by_side(z, stacked(x, feedforward(k) - Matrix(K * x)));
    }
    return z;
  }
};

/// z of the first `count` paths, which make one block.
std::vector<Matrix> stepped_paths(const Process& process, Index count, const kernels::Kernels& target) {
  const Stepper stepper(process, target);
  StepWorkspace workspace = stepper.make_workspace();
  PathBlock block = stepper.start(0, count);
  std::vector<Matrix> paths(count, Matrix(process.states() + process.inputs(), process.steps() + 1));
  stepper.advance(
      block, 0, process.steps(), workspace, [&](kernels::History history, Index from, Index steps) {
        stepper.fill_inputs(history, from, steps + 1);
        for (Index path = 0; path < count; ++path) {
          for (Index k = 0; k <= steps; ++k) {
            for (Index i = 0; i < history.rows; ++i)
              paths[path](i, from + k) = history.frame(k)[i * kernels::kBlock + block.slot_of(path)];
          }
        }
      });
  return paths;
}

TEST(Stepper, WithoutNoiseItFollowsTheExactSolutionOnEveryTarget) {
  for (const Index states : {3, 7}) {
    const RampedLoop loop{states};
    for (const kernels::Kernels& target : every_target()) {
      const std::vector<Matrix> paths = stepped_paths(loop.process({}), 37, target);
      for (const Index path : {0, 36})
        EXPECT_LT(relative_error(paths[path], loop.exact_like(paths[path])), 1e-10)
            << states << target.target;
    }
  }
}

// Additive noise enters linearly, so opposite increments cancel in the average of a pair.
TEST(Stepper, AntitheticPartnersHaveOppositeNoiseAndShareOrMirrorTheirStart) {
  RampedLoop loop{3};
  Process process = loop.process(random_matrix(3, 2, loop.random));
  process.sampling = Sampling::antithetic;
  for (const auto& [mirrors, count] : {std::pair(false, 10), {true, 10}, {false, 64}, {true, 38}}) {
    process.mirror_initial = mirrors;
    const std::vector<Matrix> paths = stepped_paths(process, count, kernels::best_kernels());
    for (const Index first : {2, count - 2}) {
      const Matrix& one = paths[first];
      const Matrix& partner = paths[first + 1];
      const Matrix total = one + partner;
      EXPECT_LT(relative_error(total / 2, loop.exact_like(total / 2)), 1e-10) << count;
      EXPECT_GT(relative_error(one, loop.exact_like(one)), 1e-4) << count;
      EXPECT_NE(one(0, 0), paths[0](0, 0));
      // The initial state is uniform between 0 and 1.
      for (Index i = 0; i < 3; ++i) EXPECT_NEAR(partner(i, 0), mirrors ? 1 - one(i, 0) : one(i, 0), 1e-15);
    }
  }
}

TEST(Stepper, IncrementsThatTheKernelDecodesAreThoseThatItWouldBeGiven) {
  // The first path of an antithetic pair has the stream of an independent path, but its increments come in
  // rows.
  for (const Index states : {2, 3}) {
    Problem problem = random_problem(states, 1, 1, 4);
    problem.simulation.duration = 21 * problem.simulation.dt;
    problem.simulation.increments = Increments::discrete;
    for (const kernels::Kernels& target : every_target()) {
      const auto paths = [&](Sampling sampling, Index count) {
        problem.simulation.sampling = sampling;
        return collect_paths(*make_source(exploration_process(problem), target), count);
      };
      const std::vector<Matrix> single = paths(Sampling::independent, 40);
      const std::vector<Matrix> paired = paths(Sampling::antithetic, 80);
      for (Index path = 0; path < 40; ++path) ASSERT_EQ(single[path], paired[2 * path]) << target.target;
    }
  }
}

}  // namespace
}  // namespace mflq::testing
