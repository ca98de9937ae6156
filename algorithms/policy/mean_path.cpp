#include "algorithms/policy/mean_path.h"

#include <algorithm>
#include <cmath>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

Matrix flow_over(const Policy& policy, double middle, double step) {
  const Matrix drift = policy.believed_drift(middle);
  return policy.discrete ? Matrix(drift + Matrix::Identity(drift.rows(), drift.rows()))
                         : exponential(step * drift);
}

/// Calls arrive(index) at each of the times, and take(midpoint, length) for each step between them.
void follow_steps(const Policy& policy, const Vector& time, const std::function<void(Index)>& arrive,
                  const std::function<void(double, double)>& take) {
  constexpr Index kFewestSteps = 400;
  arrive(0);
  for (Index index = 1; index < time.size(); ++index) {
    const double span = time(index) - time(index - 1);
    const Index steps = policy.discrete ? std::llround(span) : 1 + (kFewestSteps - 1) / (time.size() - 1);
    const double step = span / static_cast<double>(steps);
    for (Index k = 0; k < steps; ++k) take(time(index - 1) + (static_cast<double>(k) + 0.5) * step, step);
    arrive(index);
  }
}

}  // namespace

Matrix mean_path(const Policy& policy, const Vector& time) {
  const Index n = policy.start.size();
  Vector y = Vector::Ones(n + 1);
  y.head(n) = policy.start;
  if (!policy.varies() && !policy.discrete) {
    const Matrix drift = policy.believed_drift(0);
    const Index size = drift.rightCols(1).isZero(0) ? n : n + 1;
    return linear_flow(drift.topLeftCorner(size, size), y.head(size), time.size() > 1 ? time(1) : 0,
                       time.size())
        .topRows(n);
  }
  Matrix path(n, time.size());
  follow_steps(
      policy, time, [&](Index index) { path.col(index) = y.head(n); },
      [&](double middle, double step) { y = flow_over(policy, middle, step) * y; });
  return path;
}

// Let y be the mean of (mean field, 1), V its covariance, and N(S) = h sum_j G_j S G_j' for the step h and
// the common channels G_j in closed loop. With S = V + yy', a step is the flow F over h/2 (y <- Fy, V <-
// FVF'), then V += N(S) + N(N(S)) / 2, then that flow again. A discrete step is V <- FVF' + N(S).
Matrix mean_spread(const Policy& policy, const Dynamics& dynamics, const Vector& time) {
  const Index n = policy.start.size();
  // Each column of `forms`, dotted with the second moment of zeta, gives one entry of the noise's covariance.
  Matrix forms(dynamics.F.cols() * dynamics.F.cols(), triangle_size(n));
  for (Index entry = 0; entry < forms.cols(); ++entry)
    forms.col(entry) = dynamics.common_noise(form_matrix(Vector::Unit(forms.cols(), entry))).reshaped();
  const Matrix x = selector(0, n, n + 1);
  const Matrix one = selector(n, 1, n + 1);
  Matrix y = stacked(policy.start, Matrix::Ones(1, 1));
  Matrix covariance = Matrix::Zero(n + 1, n + 1);
  const auto move = [&](const Matrix& flow) {
    y = flow * y;
    covariance = congruence(covariance, flow.transpose());
  };
  Matrix spread(n, time.size());
  follow_steps(
      policy, time,
      [&](Index index) { spread.col(index) = covariance.diagonal().head(n).cwiseMax(0).cwiseSqrt(); },
      [&](double middle, double step) {
        const Matrix input = Matrix(-gains_at(policy, middle)) * stacked(stacked(x, x), one);
        const Matrix from_zeta = average_placement(x, input, one).on(dynamics.variables).transpose();
        const auto noise = [&](const Matrix& second) {
          const Vector packed = inner_products(forms, congruence(second, from_zeta).reshaped());
          return block_diagonal(step * unpack_triangle(packed), Matrix::Zero(1, 1));
        };
        const Matrix flow = flow_over(policy, middle, policy.discrete ? 1 : step / 2);
        if (!policy.discrete) move(flow);
        const Matrix added = noise(covariance + outer_products(y, y));
        if (!policy.discrete) covariance += added + noise(added) / 2;
        move(flow);
        if (policy.discrete) covariance += added;
      });
  return spread;
}

}  // namespace mflq
