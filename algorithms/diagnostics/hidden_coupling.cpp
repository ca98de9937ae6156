#include "algorithms/diagnostics/hidden_coupling.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "algorithms/recording/population_averages.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

constexpr Index kTimeGroups = 128;
constexpr double kFalseAlarmsOfATest = 0.001;

/// Weighted products of the residuals, the model's terms (z, 1) and the averages of z.
class CouplingSums {
 public:
  CouplingSums(const ScaledRecording& recording, const SharedClock& clock, const PopulationAverages& averages,
               const Tracker& track, const Monitor& monitor)
      : n_(recording.states()),
        d_(n_ + recording.inputs()),
        gram_(Matrix::Zero(n_ + 2 * d_ + 1, n_ + 2 * d_ + 1)),
        by_group_(Matrix::Zero(gram_.rows() * n_, kTimeGroups)),
        by_tick_(Matrix::Zero(2 * n_, clock.ticks())) {
    const Matrix scaled =
        recording.scale().cwiseInverse().asDiagonal() * (averages.z.colwise() - recording.centre());
    recording.for_each_task(
        monitor, [&](const std::vector<Excerpt>& excerpts) { return sum(excerpts, clock, scaled, track); },
        [&](const Task& part) {
          gram_ += part.gram;
          by_group_ += part.by_group;
          for (std::size_t k = 0; k < part.ticks.size(); ++k) {
            const auto residual = Vector::Map(&part.residuals[k * n_], n_);
            by_tick_.col(part.ticks[k]).head(n_) += residual;
            by_tick_.col(part.ticks[k]).tail(n_) += residual.cwiseAbs2();
          }
        });
  }

  /// Tests each average against all states' residuals at once, since noise of low rank leaves some
  /// combination of them far quieter than any one; and then all averages at once.
  [[nodiscard]] std::optional<Dependence> dependence(const Matrix& F) const {
    const auto fitted = Eigen::seqN(n_, d_ + 1);
    const Matrix overlap =
        least_squares(gram_(fitted, fitted), gram_.block(n_, n_ + d_ + 1, d_ + 1, d_), 1e-12).solution;
    const Vector drift_squares = congruence(gram_(fitted, fitted), F.transpose()).diagonal();
    std::optional<Dependence> strongest;
    Matrix all_scores(0, kTimeGroups);
    bool any_is_sure = false;
    for (Index term = 0; term < d_; ++term) {
      Vector beyond = Vector::Unit(gram_.rows(), n_ + d_ + 1 + term);
      beyond(fitted) = -overlap.col(term);
      const double left = beyond.dot(gram_ * beyond);
      if (!(left > 1e-8 * gram_(n_ + d_ + 1 + term, n_ + d_ + 1 + term))) continue;
      Matrix scores(n_, kTimeGroups);
      for (Index i = 0; i < n_; ++i)
        scores.row(i) = beyond.transpose() * Matrix(by_group_.middleRows(i * gram_.rows(), gram_.rows()));
      const Vector explained = scores.rowwise().sum().cwiseAbs2() / left;
      // Less than a thousandth of the drift does not matter, however sure it is.
      if ((explained - 1e-6 * drift_squares).maxCoeff() <= 0) continue;
      all_scores = stacked(all_scores, scores);
      any_is_sure = any_is_sure || chance_of(scores) * static_cast<double>(d_) < kFalseAlarmsOfATest;
      Index state = 0;
      const double share = explained.cwiseQuotient(gram_.diagonal().head(n_)).maxCoeff(&state);
      if (!strongest || share > strongest->share)
        strongest = {state, "the average of " + variable_name(term, n_), share};
    }
    return any_is_sure || chance_of(all_scores) < kFalseAlarmsOfATest ? strongest : std::nullopt;
  }

  [[nodiscard]] double correlation(const Matrix& F, double agents) const {
    // In standard errors, and as the growth of a variance.
    constexpr double kSure = 4.5;
    constexpr double kNoticeable = 0.2;
    const Vector drift_squares = congruence(gram_.block(n_, n_, d_ + 1, d_ + 1), F.transpose()).diagonal();
    double largest = 0;
    for (Index i = 0; i < n_; ++i) {
      // Without noise, the residuals are those of a shared probe's integration.
      if (gram_(i, i) < 1e-4 * drift_squares(i)) continue;
      const Vector pairs = by_tick_.row(i).cwiseAbs2() - by_tick_.row(n_ + i);
      const double growth = pairs.sum() / by_tick_.row(n_ + i).sum();
      if (pairs.sum() > kSure * pairs.norm() && growth > kNoticeable)
        largest = std::max(largest, std::min(1.0, growth / (agents - 1)));
    }
    return largest;
  }

 private:
  struct Task {
    Matrix gram;
    Matrix by_group;
    std::vector<std::int64_t> ticks = {};
    std::vector<double> residuals = {};
  };

  [[nodiscard]] Task sum(const std::vector<Excerpt>& excerpts, const SharedClock& clock,
                         const Matrix& averages, const Tracker& track) const {
    const Index run = std::clamp<Index>(clock.ticks() / kTimeGroups, 1, 64);
    Task part{{}, Matrix::Zero(by_group_.rows(), kTimeGroups)};
    GramSums sums(gram_.rows());
    for (const Excerpt& excerpt : excerpts) {
      const Tracked tracked = track(excerpt);
      for (Index k = 0; k < excerpt.size(); ++k) {
        const std::int64_t tick = clock.tick_of(excerpt.segment.episode, excerpt.segment.first + k);
        if (!tracked.residual.col(k).hasNaN() && !tracked.state.col(k).hasNaN() &&
            !averages.col(tick).hasNaN()) {
          auto row = sums.next_row();
          row << tracked.residual.col(k), tracked.state.col(k),
              excerpt.filled_inputs.col(Excerpt::kBefore + k), 1, averages.col(tick);
          row.tail(2 * d_ + 1) *= excerpt.steps(k);
          row *= std::sqrt(tracked.weight.col(k).minCoeff());
          part.ticks.push_back(tick);
          part.residuals.insert(part.residuals.end(), row.begin(), row.begin() + n_);
        }
        // Steps of one time go to one group, in case the agents do share their noise.
        if ((tick + 1) % run == 0 || k + 1 == excerpt.size())
          part.by_group.col(tick / run % kTimeGroups) += sums.take_leading(n_).reshaped();
      }
    }
    part.gram = sums.total();
    part.gram.leftCols(n_) = Vector(part.by_group.rowwise().sum()).reshaped(gram_.rows(), n_);
    return part;
  }

  /// The p-value of Hotelling's test that scores have a mean of zero, by Wilson and Hilferty's approximation.
  static double chance_of(const Matrix& scores) {
    const auto groups = static_cast<double>((scores.colwise().squaredNorm().array() > 0).count());
    const auto size = static_cast<double>(scores.rows());
    if (size == 0 || groups < 2 * size + 4) return 1;
    const Vector total = scores.rowwise().sum();
    const double share =
        total.dot(Vector(least_squares(scores * scores.transpose(), total, 1e-9).solution)) / groups;

    const double root = std::cbrt(share / std::max(1e-12, 1 - share) * (groups - size) / size);
    const double a = 2 / (9 * size);
    const double b = 2 / (9 * (groups - size));
    const double normal = ((1 - b) * root - (1 - a)) / std::sqrt(b * root * root + a);
    return std::erfc(normal / std::numbers::sqrt2) / 2;
  }

  Index n_;
  Index d_;
  Matrix gram_;  // whose first rows are set in its first columns only
  Matrix by_group_;
  Matrix by_tick_;  // sums of the residuals, and of their squares
};

}  // namespace

CouplingSigns find_coupling(const ScaledRecording& recording, const Matrix& F, const Tracker& track,
                            const Monitor& monitor) {
  const SurveyedRecording& source = recording.source();
  if (!source.recording.populations.empty() || source.recording.lengths.size() < 2) return {};
  const std::optional<SharedClock> clock = SharedClock::find(source, {{}, monitor.interrupted});
  if (!clock || 2 * recording.transitions() < 3 * clock->ticks()) return {};
  const PopulationAverages averages =
      average_populations(source.recording, *clock, {{}, monitor.interrupted});
  const CouplingSums sums(recording, *clock, averages, track, monitor);
  return {sums.dependence(F), sums.correlation(F, averages.agents), true};
}

}  // namespace mflq
