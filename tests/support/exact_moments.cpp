#include "tests/support/exact_moments.h"

#include "engine/stepping/checked_problem.h"
#include "engine/stepping/probe.h"
#include "engine/stepping/process.h"

namespace mflq::testing {

Moments exact_moments(const Problem& problem, int substeps) {
  const System& system = problem.system;
  const Index n = system.B.rows();
  const Index d = n + system.B.cols();
  const Matrix frequencies = probe_frequencies(problem);
  // The state is Y = E[(x, 1)(x, 1)'], and z = lift(t) (x, 1).
  const auto lift = [&](double t) {
    Matrix map = Matrix::Zero(d, n + 1);
    map.leftCols(n) = closing_map(problem.exploration.K0);
    map.col(n).tail(d - n) = problem.exploration.amplitude * (frequencies * t).array().sin().rowwise().sum();
    return map;
  };
  const auto slope = [&](const Matrix& map, const Matrix& Y) {
    Matrix drift = Matrix::Zero(n + 1, n + 1);
    drift.topRows(n) = side_by_side(system.A, system.B) * map;
    Matrix change = 2 * symmetric_part(drift * Y);
    change.topLeftCorner(n, n) +=
        congruence(Matrix::Identity(system.Sigma.cols(), system.Sigma.cols()), system.Sigma.transpose());
    for (std::size_t j = 0; j < system.C.size(); ++j) {
      change.topLeftCorner(n, n) +=
          congruence(Y, Matrix(side_by_side(system.C[j], system.D[j]) * map).transpose());
    }
    return change;
  };

  Vector start = Vector::Ones(n + 1);
  start.head(n) = initial_mean(problem.initial);
  Matrix Y = start * start.transpose();
  Y.topLeftCorner(n, n) += initial_covariance(problem.initial);
  const Index steps = step_count(problem.simulation);
  const double h = problem.simulation.dt / substeps;
  Moments moments{Matrix(d, steps + 1), Matrix(d * d, steps + 1)};
  Matrix now = lift(0);
  for (Index k = 0; k <= steps * substeps; ++k) {
    if (k % substeps == 0) {
      moments.mean.col(k / substeps) = now * Y.col(n);
      moments.second.col(k / substeps) = congruence(Y, now.transpose()).reshaped();
    }
    const Matrix middle = lift((static_cast<double>(k) + 0.5) * h);
    const Matrix k1 = slope(now, Y);
    const Matrix k2 = slope(middle, Y + h / 2 * k1);
    const Matrix k3 = slope(middle, Y + h / 2 * k2);
    now = lift(static_cast<double>(k + 1) * h);
    Y += h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(now, Y + h * k3));
  }
  return moments;
}

}  // namespace mflq::testing
