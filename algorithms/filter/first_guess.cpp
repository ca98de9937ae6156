#include "algorithms/filter/first_guess.h"

#include <algorithm>
#include <cmath>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kWindow = 8;
// The least variance of a sensor, as a share of the variance of one step's residual.
constexpr double kSensorFloor = 0.005;
// The least variance of a residual, as a share of the increments' mean square. Anything less is rounding.
constexpr double kLeastShare = 1e-8;

/// Fills each gap between two known values by linear interpolation.
Matrix interpolated(Matrix x) {
  for (Index i = 0; i < x.rows(); ++i) {
    Index last = -1;
    for (Index k = 0; k < x.cols(); ++k) {
      if (std::isnan(x(i, k))) continue;
      for (Index between = last + 1; last >= 0 && between < k; ++between)
        x(i, between) = std::lerp(x(i, last), x(i, k),
                                  static_cast<double>(between - last) / static_cast<double>(k - last));
      last = k;
    }
  }
  return x;
}

/// The sum over windows of r r', where r = (change in x, integral of the first d entries of (x, u, 1), 1).
Matrix sum_windows(const std::vector<Excerpt>& excerpts, Index window, Index d) {
  const Index n = excerpts.front().x.rows();
  const Index m = excerpts.front().inputs.rows();
  GramSums sums(n + d + 1);
  Vector integral(n + m + 1);
  for (const Excerpt& excerpt : excerpts) {
    const Matrix x = interpolated(excerpt.x);
    for (Index k = 0; k + window <= excerpt.size(); k += (window + 1) / 2) {
      if (!excerpt.is_unbroken(k, k + window) || x.middleCols(k, window + 1).hasNaN() ||
          excerpt.input(k).hasNaN())
        continue;
      integral.setZero();
      for (Index at = k; at < k + window; ++at) {
        integral.head(n) += excerpt.steps(at) / 2 * (x.col(at) + x.col(at + 1));
        integral.segment(n, m) += excerpt.steps(at) * excerpt.filled_input(at);
        integral(n + m) += excerpt.steps(at);
      }
      sums.next_row() << x.col(k + window) - x.col(k), integral.head(d), 1;
    }
  }
  return sums.total();
}

}  // namespace

FirstGuess first_guess(const ScaledRecording& recording, const Monitor& monitor) {
  const Index n = recording.states();
  const Index d = n + recording.inputs() + (recording.has_offset() ? 1 : 0);
  const Index window =
      std::clamp<Index>(std::ranges::max(recording.source().recording.lengths) / 8, 1, kWindow);
  const auto regress = [&](Index steps) {
    Matrix gram = Matrix::Zero(n + d + 1, n + d + 1);
    recording.for_each_task(
        monitor, [&](const std::vector<Excerpt>& excerpts) { return sum_windows(excerpts, steps, d); },
        [&](const Matrix& part) { gram += part; });
    if (!(gram(n + d, n + d) > 2 * static_cast<double>(d))) {
      throw InsufficientData(
          "Too few samples have their states and inputs, and follow each other without a break. Record for "
          "longer.");
    }
    const Matrix cross = gram.block(n, 0, d, n);
    const Matrix F = least_squares(gram.block(n, n, d, d), cross, 1e-11).solution.transpose();
    const Vector left =
        (gram.topLeftCorner(n, n) - F * cross).diagonal().cwiseMax(kLeastShare * gram.diagonal().head(n)) /
        gram(n + d, n + d);
    return std::pair(F, left);
  };
  const auto [F, over_window] = regress(window);
  const Vector over_step = regress(1).second;
  FirstGuess guess{
      {Matrix::Zero(n, n + recording.inputs() + 1), {}, over_window / static_cast<double>(window), {}},
      kSensorFloor * over_step};
  guess.model.F.leftCols(d) = F;
  // Sensor noise of variance r adds 2r to a residual's variance. Interpolation hides it in single steps if
  // the sensor is seldom read, so the windows count too: too small a guess is worse than too large a one.
  guess.model.sensor = over_step.cwiseMax(over_window / 4) / 2;
  return guess;
}

}  // namespace mflq
