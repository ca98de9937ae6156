#include "algorithms/diagnostics/hidden_feedback.h"

#include <algorithm>
#include <boost/math/distributions/chi_squared.hpp>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

struct FeedbackSums {
  Matrix changes;  // the Gram matrix of (two innovations, the changes of y and of xhat, the change of u)
  std::vector<Matrix> information;  // for each state, of its row of the drift
  Matrix pull;  // for each state, the sum of weight / (1 - memory^2) times the variance of the filter's error
};

/// For each input, a change beyond which is taken for a jump of the probe. Such jumps tell nothing about the
/// feedback, and a few of them would drown it.
Vector largest_answers(const Excerpt& excerpt) {
  constexpr double kTimesMedian = 8;
  Vector limits(excerpt.inputs.rows());
  for (Index j = 0; j < limits.size(); ++j) {
    const auto input = excerpt.filled_inputs.row(j).segment(excerpt.margin, excerpt.size() + 1);
    Vector sizes = (input.tail(excerpt.size()) - input.head(excerpt.size())).cwiseAbs();
    std::nth_element(sizes.begin(), sizes.begin() + sizes.size() / 2, sizes.end());
    limits(j) = kTimesMedian * sizes(sizes.size() / 2);
  }
  return limits;
}

/// The estimate of x(k) - x(k - 1) after reading sample k. Part of what that reading adds to the estimate of
/// x(k) was there a sample earlier, unnoticed.
Vector smoothed_change(const Tracked& tracked, Index k) {
  const auto memory = tracked.memory.col(k).array();
  return tracked.state.col(k) - tracked.state.col(k - 1) -
         Vector(memory * (1 - memory) * tracked.residual.col(k - 1).array());
}

FeedbackSums sum_feedback(const TrackedFit& fit, const std::vector<Excerpt>& excerpts) {
  const Index n = fit.recording.states();
  const Index m = fit.recording.inputs();
  GramSums changes(4 * n + m);
  std::vector<GramSums> information(n, GramSums(n + m + 1));
  Matrix pull = Matrix::Zero(n, 1);
  Vector z = Vector::Ones(n + m + 1);
  for (const Excerpt& excerpt : excerpts) {
    const Tracked tracked = fit.track(excerpt);
    const Vector limits = largest_answers(excerpt);
    // As in omitted_terms.cpp, a regressor's effect builds up in the residual.
    Matrix felt = Matrix::Zero(n + m + 1, n);
    for (Index k = 2; k < excerpt.size(); ++k) {
      if (tracked.residual.middleCols(k - 2, 3).hasNaN() || tracked.state.middleCols(k - 1, 2).hasNaN() ||
          excerpt.input(k).hasNaN() || excerpt.input(k - 1).hasNaN())
        continue;
      if (((excerpt.input(k) - excerpt.input(k - 1)).cwiseAbs() - limits).maxCoeff() <= 0)
        changes.next_row() << tracked.residual.col(k - 1), tracked.residual.col(k - 2),
            excerpt.x.col(k) - excerpt.x.col(k - 1), smoothed_change(tracked, k),
            excerpt.input(k) - excerpt.input(k - 1);
      z.head(n + m) << tracked.state.col(k), excerpt.input(k);
      for (Index i = 0; i < n; ++i) {
        const double memory = tracked.memory(i, k);
        felt.col(i) = memory * felt.col(i) + excerpt.steps(k) * z;
        information[i].next_row() = std::sqrt(tracked.weight(i, k)) * felt.col(i);
        // The error's variance is (1 - memory) times the sensor's.
        pull(i) += tracked.weight(i, k) * fit.sensor_variance(i) / (1 + memory);
      }
    }
  }
  FeedbackSums sums{changes.total(), {}, pull};
  for (GramSums& of_state : information) sums.information.push_back(of_state.total());
  return sums;
}

/// The b of each input, as a column; zero unless it is significant.
Matrix hidden_gains(const Matrix& gram, Index n, double steps) {
  constexpr double kFalseAlarms = 0.01;
  const Index m = gram.rows() - 4 * n;
  const Matrix across = gram.block(0, 2 * n, 2 * n, 2 * n);
  const Matrix gains = least_squares(across, gram.topRightCorner(2 * n, m)).solution;
  const Matrix to_residual = stacked(-gains, Matrix::Identity(m, m));
  const Vector variances =
      congruence(gram.bottomRightCorner(2 * n + m, 2 * n + m), to_residual).diagonal() / steps;
  const Matrix spread =
      congruence(gram.topLeftCorner(2 * n, 2 * n), inverse(across).transpose()).bottomRightCorner(n, n);
  const double critical =
      quantile(complement(boost::math::chi_squared(static_cast<double>(n)), kFalseAlarms));
  Matrix hidden = gains.bottomRows(n);
  for (Index j = 0; j < m; ++j) {
    const double wald =
        hidden.col(j).dot(least_squares(spread, hidden.col(j)).solution.col(0)) / variances(j);
    if (!(wald > critical)) hidden.col(j).setZero();
  }
  return hidden;
}

}  // namespace

Matrix bias_from_hidden_feedback(const TrackedFit& fit, const Monitor& monitor) {
  const Index n = fit.recording.states();
  const Index m = fit.recording.inputs();
  std::optional<FeedbackSums> total;
  fit.recording.for_each_task(
      monitor, [&](const std::vector<Excerpt>& excerpts) { return sum_feedback(fit, excerpts); },
      [&](const FeedbackSums& part) {
        if (!total) return void(total = part);
        total->changes += part.changes;
        total->pull += part.pull;
        for (Index i = 0; i < n; ++i) total->information[i] += part.information[i];
      });
  if (!total) return {};
  const Matrix hidden = hidden_gains(total->changes, n, static_cast<double>(fit.recording.covered()));
  if (hidden.isZero(0)) return {};
  const Index fitted = n + m + (fit.recording.has_offset() ? 1 : 0);
  Matrix bias = Matrix::Zero(n, n + m + 1);
  for (Index i = 0; i < n; ++i) {
    Vector score = Vector::Zero(fitted);
    score.segment(n, m) = total->pull(i) * hidden.row(i);
    bias.row(i).head(fitted) =
        least_squares(total->information[i].topLeftCorner(fitted, fitted), score).solution.transpose();
  }
  return bias.allFinite() ? bias : Matrix();
}

}  // namespace mflq
