#include "algorithms/diagnostics/correlations.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

constexpr Index kLags = 20;

/// `sums` has a column for each lag. Its first n rows sum each state's residual times its own earlier one,
/// and the next n m rows sum it times each input's earlier change. The last m + 1 rows use column 0 only:
/// they sum each input's squared changes, and count the steps.
void add_lagged_products(const Excerpt& excerpt, const Tracked& tracked, Matrix& sums) {
  const Index n = excerpt.x.rows();
  const Index m = excerpt.inputs.rows();
  const Index steps = excerpt.size();
  Matrix changes = Matrix::Zero(kLags + steps, m);
  for (Index k = -kLags; k < steps; ++k) {
    if (excerpt.is_unbroken(k - 1, k))
      changes.row(kLags + k) = excerpt.filled_input(k) - excerpt.filled_input(k - 1);
  }
  sums.col(0).segment(n + n * m, m) += changes.bottomRows(steps).colwise().squaredNorm();
  for (Index i = 0; i < n; ++i) {
    Vector residual = Vector::Zero(kLags + steps);
    for (Index k = 0; k < steps; ++k) {
      if (std::isnan(tracked.residual(i, k))) continue;
      residual(kLags + k) = tracked.residual(i, k) * std::sqrt(tracked.weight(i % tracked.weight.rows(), k));
      sums(sums.rows() - 1, 0) += 1 / static_cast<double>(n);
    }
    for (Index lag = 0; lag <= kLags; ++lag) {
      sums(i, lag) += residual.tail(steps).dot(residual.segment(kLags - lag, steps));
      for (Index j = 0; j < m; ++j)
        sums(n + i * m + j, lag) += residual.tail(steps).dot(changes.col(j).segment(kLags - lag, steps));
    }
  }
}

}  // namespace

LagOneCorrelation lag_one_correlation(const Statistics& statistics) {
  // Residuals below this share of the increments, in mean square, are errors of integration and not noise.
  constexpr double kNegligibleResidual = 1e-4;
  const Index n = statistics.experiment.states;
  LagOneCorrelation found{Vector::Constant(n, std::numeric_limits<double>::quiet_NaN()), Vector::Zero(n)};
  // In part of a population the pilot's residuals hold the error of the average, which is correlated in any
  // case.
  if (!statistics.pilot || statistics.sums.learning.size() == 0 ||
      statistics.experiment.coupling.is_partial())
    return found;
  const kernels::LearningLayout layout = statistics.pilot->layout();
  const Matrix& sums = statistics.sums.learning;
  const auto groups = static_cast<double>((sums.row(layout.transitions).array() > 0).count());
  // Each regressor that changes slowly takes about 1 / steps from the correlation.
  found.bias = static_cast<double>(layout.d) / std::max(1.0, sums.row(layout.transitions).sum());
  Vector total_scatter = Vector::Zero(sums.cols());
  for (Index i = 0; i < n; ++i) {
    const auto squares = sums.row(layout.residual_squares + i);
    const auto lagged = sums.row(layout.lagged_products + i);
    if (!(squares.sum() > kNegligibleResidual * sums.row(layout.increment_squares + i).sum())) continue;
    // A product is weighted by its later step only, so with heavy tails the ratio can exceed 1.
    const double correlation = found.value(i) = std::clamp(lagged.sum() / squares.sum(), -1.0, 1.0);
    const Vector scatter =
        (lagged - correlation * squares) / squares.sum() * std::sqrt(groups / (groups - 1));
    found.error(i) = scatter.norm();
    total_scatter += scatter;
  }
  found.average_error = total_scatter.norm() / static_cast<double>(found.value.array().isFinite().count());
  return found;
}

void add_correlations(const ScaledRecording& recording, const Tracker& track, const Monitor& monitor,
                      RecordingFindings& findings) {
  const Index n = recording.states();
  const Index m = recording.inputs();
  const Index pairs = n + n * m;
  Matrix total = Matrix::Zero(pairs + m + 1, kLags + 1);
  recording.thinned(200'000).for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) {
        Matrix sums = Matrix::Zero(total.rows(), total.cols());
        for (const Excerpt& excerpt : excerpts) add_lagged_products(excerpt, track(excerpt), sums);
        return sums;
      },
      [&](const Matrix& sums) { total += sums; });
  const Vector squares = total.col(0).head(n);
  findings.residual_autocorrelation = scale_rows(squares.cwiseInverse(), total.topRightCorner(n, kLags));
  findings.input_correlation = total.middleRows(n, n * m);
  for (Index row = 0; row < n * m; ++row)
    findings.input_correlation.row(row) /= std::sqrt(squares(row / m) * total(pairs + row % m, 0));
  findings.correlation_error = 1 / std::sqrt(total(pairs + m, 0));
}

}  // namespace mflq
