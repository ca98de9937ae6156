#include "algorithms/diagnostics/correlations.h"

#include <cmath>

namespace mflq {
namespace {

constexpr Index kLags = 20;

/// Rows: each state's residuals with their past, then with each input's changes; those changes squared; the
/// count.
void add_lagged_products(const Excerpt& excerpt, const Tracked& tracked, Matrix& sums) {
  const Index n = excerpt.x.rows();
  const Index m = excerpt.inputs.rows();
  const Index steps = excerpt.size();
  Matrix changes = Matrix::Zero(kLags + steps, m);
  for (Index k = -kLags; k < steps; ++k) {
    const Index column = Excerpt::kBefore + k;
    if (excerpt.is_unbroken(k - 1, k))
      changes.row(kLags + k) = excerpt.filled_inputs.col(column) - excerpt.filled_inputs.col(column - 1);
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
  findings.residual_autocorrelation = squares.cwiseInverse().asDiagonal() * total.topRightCorner(n, kLags);
  findings.input_correlation = total.middleRows(n, n * m);
  for (Index row = 0; row < n * m; ++row)
    findings.input_correlation.row(row) /= std::sqrt(squares(row / m) * total(pairs + row % m, 0));
  findings.correlation_error = 1 / std::sqrt(total(pairs + m, 0));
}

}  // namespace mflq
