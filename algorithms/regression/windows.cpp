#include "algorithms/regression/windows.h"

namespace mflq {
namespace {

/// Makes a row for each window: the change of the first `states` series, the integral of every series, and
/// `extra` copies of the window's length. `values` has a column for each time, and `ends` the left limits at
/// each time but the first. Integrals use the trapezoid rule, with Gregory's end correction if `smooth`.
Matrix window_rows(const Matrix& values, const Matrix& ends, Index states, double spacing, Index width,
                   Index extra, bool smooth) {
  const Index count = values.cols() - width;
  Matrix rows(count, states + values.rows() + extra);
  rows.leftCols(states) =
      (values.topRightCorner(states, count) - values.topLeftCorner(states, count)).transpose();
  Vector running(values.cols());
  Vector rise(values.cols() - 1);
  for (Index series = 0; series < values.rows(); ++series) {
    running(0) = 0;
    for (Index k = 1; k < values.cols(); ++k) {
      running(k) = running(k - 1) + (values(series, k - 1) + ends(series, k - 1));
      rise(k - 1) = values(series, k) - values(series, k - 1);
    }
    rows.col(states + series) = spacing / 2 * (running.tail(count) - running.head(count));
    if (smooth) rows.col(states + series) -= spacing / 12 * (rise.tail(count) - rise.head(count));
  }
  rows.rightCols(extra).setConstant(spacing * static_cast<double>(width));
  return compress_rows(std::move(rows));
}

/// The packed triangles of a series of matrices, where entry(i, j) is a whole series.
template <class Entry>
Matrix triangles(Index d, Index times, const Entry& entry) {
  Matrix packed(triangle_size(d), times);
  for (Index i = 0; i < d; ++i) {
    for (Index j = 0; j <= i; ++j) packed.row(triangle_index(i, j)) = entry(i, j);
  }
  return packed;
}

Matrix products(const Matrix& mean) {
  return triangles(mean.rows(), mean.cols(),
                   [&](Index i, Index j) { return mean.row(i).cwiseProduct(mean.row(j)); });
}

}  // namespace

WindowedMoments slide_windows(const Moments& moments, const Experiment& experiment, double spacing,
                              Index width, bool held, bool offset) {
  const Index n = experiment.states;
  const Index d = n + experiment.inputs;
  const Index intervals = moments.mean.cols() - 1;
  Matrix mean_ends = moments.mean.rightCols(intervals);
  if (held) mean_ends.bottomRows(d - n) = moments.mean.bottomLeftCorner(d - n, intervals);
  const auto windows = [&](Matrix values, Matrix ends, Index means, Index lengths) {
    values.conservativeResize(triangle_size(d) + means, Eigen::NoChange);
    ends.conservativeResize(triangle_size(d) + means, Eigen::NoChange);
    values.bottomRows(means) = moments.mean.topRows(means);
    ends.bottomRows(means) = mean_ends.topRows(means);
    const Matrix rows = window_rows(values, ends, triangle_size(n), spacing, width, lengths, !held);
    return Windows{rows.leftCols(triangle_size(n)), rows.middleCols(triangle_size(n), triangle_size(d)),
                   rows.rightCols(means + lengths)};
  };
  const Matrix linear = window_rows(moments.mean, mean_ends, n, spacing, width, offset ? 1 : 0, !held);
  const Matrix drift =
      least_squares(linear.rightCols(linear.cols() - n), linear.leftCols(n)).solution.transpose();

  const Matrix second =
      triangles(d, intervals + 1, [&](Index i, Index j) { return moments.second.row(i * d + j); });
  Matrix second_ends = second.rightCols(intervals);
  for (Index i = n; held && i < d; ++i) {
    // A held u needs E[x(t + h) u(t)], which is not stored. One Euler step of the drift from E[xu] gives it.
    auto with_input = second_ends.middleRows(triangle_index(i, 0), i + 1);
    with_input = second.block(triangle_index(i, 0), 0, i + 1, intervals);
    with_input.topRows(n) +=
        spacing * Matrix(Matrix(drift.leftCols(d)) * Matrix(moments.second.block(i * d, 0, d, intervals)));
    if (offset)
      with_input.topRows(n) +=
          outer_products(spacing * drift.col(d), moments.mean.block(i, 0, 1, intervals).transpose());
  }
  return {windows(second, second_ends, offset ? d : 0, experiment.additive_noise ? 1 : 0),
          windows(products(moments.mean), products(mean_ends), offset ? n : 0, 0), drift};
}

}  // namespace mflq
