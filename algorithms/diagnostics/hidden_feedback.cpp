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
Vector largest_answers(const Excerpt& excerpt, Index shift) {
  constexpr double kTimesMedian = 4;
  Vector limits(excerpt.inputs.rows());
  for (Index j = 0; j < limits.size(); ++j) {
    const auto input = excerpt.filled_inputs.row(j).segment(excerpt.margin + shift, excerpt.size() + 1);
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

FeedbackSums sum_excerpts(const TrackedFit& fit, Index shift, const std::vector<Excerpt>& excerpts) {
  const Index n = fit.recording.states();
  const Index m = fit.recording.inputs();
  GramSums changes(4 * n + m);
  std::vector<GramSums> information(n, GramSums(n + m + 1));
  Matrix pull = Matrix::Zero(n, 1);
  Vector change(m);
  Vector z = Vector::Ones(n + m + 1);
  for (const Excerpt& excerpt : excerpts) {
    const Tracked tracked = fit.track(excerpt);
    const Vector limits = largest_answers(excerpt, shift);
    // As in omitted_terms.cpp, a regressor's effect builds up in the residual.
    Matrix felt = Matrix::Zero(n + m + 1, n);
    for (Index k = 2; k < excerpt.size(); ++k) {
      change = excerpt.input(k + shift) - excerpt.input(k + shift - 1);
      if (tracked.residual.middleCols(k - 2, 3).hasNaN() || tracked.state.middleCols(k - 1, 2).hasNaN() ||
          excerpt.input(k).hasNaN() || change.hasNaN())
        continue;
      if ((change.cwiseAbs() - limits).maxCoeff() <= 0) {
        changes.next_row() << tracked.residual.col(k - 1), tracked.residual.col(k - 2),
            excerpt.x.col(k) - excerpt.x.col(k - 1), smoothed_change(tracked, k), change;
      }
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

FeedbackSums sum_feedback(const TrackedFit& fit, Index shift, const Monitor& monitor) {
  FeedbackSums total = sum_excerpts(fit, shift, {});
  fit.recording.with_margin(shift + 1).for_each_task(
      monitor, [&](const std::vector<Excerpt>& excerpts) { return sum_excerpts(fit, shift, excerpts); },
      [&](const FeedbackSums& part) {
        total.changes += part.changes;
        total.pull += part.pull;
        for (std::size_t i = 0; i < part.information.size(); ++i) total.information[i] += part.information[i];
      });
  return total;
}

/// Column j of `b` belongs to input j, and has the covariance variances(j) times `spread`.
struct HiddenGains {
  Matrix b;
  Matrix spread;
  Vector variances;
};

HiddenGains hidden_gains(const Matrix& gram, const ScaledRecording& recording) {
  const Index n = recording.states();
  const Index m = recording.inputs();
  const Matrix solver =
      least_squares(gram.block(0, 2 * n, 2 * n, 2 * n), Matrix::Identity(2 * n, 2 * n)).solution;
  const Matrix gains = solver * Matrix(gram.topRightCorner(2 * n, m));
  const Matrix to_residual = stacked(-gains, Matrix::Identity(m, m));
  return {gains.bottomRows(n), congruence(gram.topLeftCorner(2 * n, 2 * n), solver.bottomRows(n).transpose()),
          congruence(gram.bottomRightCorner(2 * n + m, 2 * n + m), to_residual).diagonal().cwiseAbs() /
              static_cast<double>(recording.covered())};
}

/// b, with zeros for each input whose column is not significant.
Matrix significant_part(HiddenGains gains) {
  constexpr double kFalseAlarms = 0.01;
  const double critical =
      quantile(complement(boost::math::chi_squared(static_cast<double>(gains.b.rows())), kFalseAlarms));
  for (Index j = 0; j < gains.b.cols(); ++j) {
    const double wald =
        gains.b.col(j).dot(least_squares(gains.spread, gains.b.col(j)).solution.col(0)) / gains.variances(j);
    if (!(wald > critical)) gains.b.col(j).setZero();
  }
  return gains.b;
}

}  // namespace

Matrix largest_hidden_gains(const TrackedFit& fit, Index shift, const Monitor& monitor) {
  const HiddenGains gains = hidden_gains(sum_feedback(fit, shift, monitor).changes, fit.recording);
  return gains.b.cwiseAbs() + outer_products(gains.spread.diagonal(), gains.variances).cwiseSqrt();
}

Matrix bias_from_hidden_feedback(const TrackedFit& fit, const Monitor& monitor) {
  const Index n = fit.recording.states();
  const Index m = fit.recording.inputs();
  const FeedbackSums total = sum_feedback(fit, 0, monitor);
  const Matrix hidden = significant_part(hidden_gains(total.changes, fit.recording));
  if (hidden.isZero(0)) return {};
  const Index fitted = n + m + (fit.recording.has_offset() ? 1 : 0);
  Matrix bias = Matrix::Zero(n, n + m + 1);
  for (Index i = 0; i < n; ++i) {
    Vector score = Vector::Zero(fitted);
    score.segment(n, m) = total.pull(i) * hidden.row(i);
    bias.row(i).head(fitted) =
        least_squares(total.information[i].topLeftCorner(fitted, fitted), score).solution.transpose();
  }
  return bias.allFinite() ? bias : Matrix();
}

}  // namespace mflq
