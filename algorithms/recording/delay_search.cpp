#include "algorithms/recording/delay_search.h"

#include <algorithm>
#include <numeric>

#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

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
    // A continuous input is known only up to the start of the step, so the rest is projected on that.
    std::vector<Index> known(n_ + 1);
    std::iota(known.begin(), known.end(), n_);
    for (Index column = input_column(held_ ? -1 : 0); column < columns_; ++column) known.push_back(column);
    const Matrix across = gram_(known, Eigen::all);
    const Matrix explained =
        across.transpose() * least_squares(gram_(known, known), across, kRankThreshold).solution;
    // Noise of low rank must not make one direction count for everything, nor rounding for anything.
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
    const Matrix cross = regressors.transpose() * Matrix(gram_.leftCols(n_));
    const Matrix explained =
        cross.transpose() * least_squares(congruence(gram_, regressors), cross, kRankThreshold).solution;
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
        // Multiplicative noise grows with z.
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

Index longest_delay(const ScaledRecording& recording) {
  return std::min<Index>(kLongestSoughtDelay, std::ranges::max(recording.source().recording.lengths) / 4);
}

Index choose_delay(Index longest, Index parameters_per_delay,
                   const std::function<double(const std::vector<Index>&)>& misfit) {
  // Five standard errors, which leaves room for weights that are only roughly right.
  constexpr double kClearGain = 25;
  const double undelayed = misfit({0});
  Index best = 0;
  double least = undelayed - kClearGain;
  for (Index delay = 1; delay <= longest; ++delay) {
    if (const double found = misfit({delay}); found < least) std::tie(best, least) = std::pair(delay, found);
  }
  // Under feedback the next input knows this step's noise, so a better fit is not enough: the logged input
  // must also have nothing left to add.
  const double early = misfit({-1});
  const double left_to_add = early - misfit({-1, 0});
  return early < least && left_to_add < kClearGain + 2 * static_cast<double>(parameters_per_delay) +
                                            0.02 * (undelayed - early)
             ? -1
             : best;
}

Index find_delay_by_regression(const ScaledRecording& recording, const Monitor& monitor) {
  const DelayRegression regression(recording, monitor);
  if (!regression.is_determined()) return 0;
  return choose_delay(longest_delay(recording), recording.states() * recording.inputs(),
                      [&](const std::vector<Index>& delays) { return regression.misfit(delays); });
}

}  // namespace mflq
