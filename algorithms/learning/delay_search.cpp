#include "algorithms/learning/delay_search.h"

#include <algorithm>

#include "algorithms/filter/scoring.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kLongestSoughtDelay = 10;
// From any delay, an excerpt must reach the inputs of every other.
static_assert(std::min(Excerpt::kBefore, Excerpt::kAfter) > kLongestSoughtDelay + 1);

/// The longest delay that episodes of this length can show.
Index longest_delay(const ScaledRecording& recording) {
  return std::min<Index>(kLongestSoughtDelay, std::ranges::max(recording.source().recording.lengths) / 4);
}

/// `misfit(delays)` is minus twice the log-likelihood, up to a constant, when the input acts at each of those
/// delays with a B of its own.
Index choose_delay(const ScaledRecording& recording,
                   const std::function<double(const std::vector<Index>&)>& misfit) {
  // A delay must lower the misfit by 5^2, or five standard errors, which allows for inexact weights.
  constexpr double kClearGain = 25;
  const double undelayed = misfit({0});
  Index best = 0;
  double least = undelayed - kClearGain;
  for (Index delay = 1; delay <= longest_delay(recording); ++delay) {
    if (const double found = misfit({delay}); found < least) std::tie(best, least) = std::pair(delay, found);
  }
  // A delay of -1 means that the input is logged a row late. But under feedback the next input depends on
  // this step's noise, and fits well anyway. So -1 is taken only if adding the input at delay 0 hardly helps.
  const double early = misfit({-1});
  const double left_to_add = early - misfit({-1, 0});
  return early < least && left_to_add < kClearGain +
                                            2 * static_cast<double>(recording.states() * recording.inputs()) +
                                            0.02 * (undelayed - early)
             ? -1
             : best;
}

/// Regresses each step's increment on x, a constant and the inputs at every lag from -2 on.
class DelayRegression {
 public:
  DelayRegression(const ScaledRecording& recording, const Monitor& monitor)
      : n_(recording.states()),
        m_(recording.inputs()),
        held_(recording.held()),
        lags_(longest_delay(recording) + 3),
        columns_(2 * n_ + 1 + lags_ * m_),
        gram_(Matrix::Zero(columns_ + 1, columns_ + 1)) {
    recording.for_each_task(
        monitor, [&](const std::vector<Excerpt>& excerpts) { return sum(excerpts); },
        [&](const Matrix& part) { gram_ += part; });
    steps_ = gram_(columns_, columns_);
    if (!is_determined()) return;
    // A continuous input's later values may depend on the step's noise, so they are replaced by their
    // projection on what is known at its start.
    std::vector<Index> known = index_range(n_, n_ + 1);
    for (Index column = input_column(held_ ? -1 : 0); column < columns_; ++column) known.push_back(column);
    const Matrix across = rows_of(gram_, known);
    const Matrix explained = inner_products(
        across, least_squares(submatrix(gram_, known, known), across, kRankThreshold).solution);
    // A larger diagonal keeps the covariance invertible when the noise has low rank, or is mere rounding.
    Matrix noise = (gram_ - explained).topLeftCorner(n_, n_) / steps_;
    noise.diagonal() = 1.1 * noise.diagonal().cwiseAbs() + 1e-6 / steps_ * gram_.diagonal().head(n_);
    precision_ = inverse(noise);
    if (!held_) gram_ = explained;
  }

  [[nodiscard]] bool is_determined() const { return steps_ > 3 * static_cast<double>(columns_); }

  [[nodiscard]] double misfit(const std::vector<Index>& delays) const {
    Matrix regressors = Matrix::Zero(gram_.rows(), n_ + 1 + m_ * std::ssize(delays));
    regressors.block(n_, 0, n_ + 1, n_ + 1).setIdentity();
    Index column = n_ + 1;
    for (const Index delay : delays) {
      regressors.block(input_column(delay), column, m_, m_).setIdentity();
      if (!held_) regressors.block(input_column(delay - 1), column, m_, m_).setIdentity();
      column += m_;
    }
    const Matrix cross = inner_products(regressors, gram_.leftCols(n_));
    const Matrix explained =
        inner_products(cross, least_squares(congruence(gram_, regressors), cross, kRankThreshold).solution);
    return precision_.cwiseProduct(gram_.topLeftCorner(n_, n_) - explained).sum();
  }

 private:
  static constexpr double kRankThreshold = 1e-11;

  [[nodiscard]] Index input_column(Index lag) const { return 2 * n_ + 1 + (lag + 2) * m_; }

  /// A last column of ones counts the steps.
  [[nodiscard]] Matrix sum(const std::vector<Excerpt>& excerpts) const {
    GramSums sums(columns_ + 1);
    for (const Excerpt& excerpt : excerpts) {
      for (Index k = 0; k < excerpt.size(); ++k) {
        if (!excerpt.is_unbroken(k + 3 - lags_, k + 2) || excerpt.x.middleCols(k, 2).hasNaN()) continue;
        auto row = sums.next_row();
        row.head(n_) = (excerpt.x.col(k + 1) - excerpt.x.col(k)) / excerpt.steps(k);
        row.segment(n_, n_) = excerpt.x.col(k);
        row(2 * n_) = 1;
        for (Index lag = -2; lag < lags_ - 2; ++lag)
          row.segment(input_column(lag), m_) = excerpt.filled_inputs.col(Excerpt::kBefore + k - lag);
        // Multiplicative noise grows with z, so steps at a large z count less.
        const double size =
            1 + excerpt.x.col(k).squaredNorm() + row.segment(input_column(0), m_).squaredNorm();
        row *= std::sqrt(excerpt.steps(k) / size);
        row(columns_) = 1;
      }
    }
    return sums.total();
  }

  Index n_;
  Index m_;
  bool held_;
  Index lags_;
  Index columns_;
  Matrix gram_;
  double steps_ = 0;
  Matrix precision_;
};

}  // namespace

Index find_delay_by_regression(const ScaledRecording& recording, const Monitor& monitor) {
  const DelayRegression regression(recording, monitor);
  if (!regression.is_determined()) return 0;
  return choose_delay(recording, [&](const std::vector<Index>& delays) { return regression.misfit(delays); });
}

std::pair<Index, Matrix> find_delay_by_filter(const ScaledRecording& recording, Index current,
                                              SensorModel model, FilterSetting setting,
                                              const Monitor& monitor) {
  const Index n = recording.states();
  const Index m = recording.inputs();
  for (Index delay = -1; delay <= longest_delay(recording); ++delay) {
    if (delay != current) setting.other_delays.push_back(delay - current);
  }
  const auto input_column = [&](Index delay) {
    return delay == current ? n : n + m + 1 + m * (delay + (delay < current ? 1 : 0));
  };
  // The drift gets a B of zero for every other delay. The innovations are linear in all of these, so the
  // misfit is quadratic in them, and one pass for its slope serves every choice.
  model.F = side_by_side(model.F, Matrix::Zero(n, m * std::ssize(setting.other_delays)));
  const MisfitSlope slope = misfit_slope(model, index_range(0, model.F.size()), recording, setting, monitor);
  // The change of F that removes the current B, and then fits A, the offset and a B for each of `delays`.
  const auto step_to = [&](const std::vector<Index>& delays) {
    std::vector<Index> free = index_range(0, n * n);
    const auto release = [&](Index column, Index count) {
      std::ranges::copy(index_range(n * column, n * count), std::back_inserter(free));
    };
    if (recording.has_offset()) release(n + m, 1);
    for (const Index delay : delays) release(input_column(delay), m);
    Vector step = Vector::Zero(model.F.size());
    for (Index i = n * n; i < n * (n + m); ++i) step(i) = -model.F(i);
    const Vector pull = slope.score() + slope.information * step;
    const Vector back = solve_damped(submatrix(slope.information, free, free), rows_of(pull, free), 1e-10);
    for (Index i = 0; i < back.size(); ++i) step(free[i]) -= back(i);
    return step;
  };
  const Index chosen = choose_delay(recording, [&](const std::vector<Index>& delays) {
    const Vector step = step_to(delays);
    return step.dot(Vector(2 * slope.score() + Vector(slope.information * step)));
  });
  model.F += Matrix(step_to({chosen}).reshaped(n, model.F.cols()));
  return {chosen, model.F.middleCols(input_column(chosen), m)};
}

}  // namespace mflq
