#include "algorithms/observer/rivals.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "algorithms/observer/start_projection.h"
#include "engine/statistics/gram_sums.h"

namespace mflq {
namespace {

// Where a curve may bend, in standard deviations from the point. Its slope is 1 between the innermost two.
constexpr std::array kBends{-2.0, -1.5, -1.0, -0.6, -0.3, 0.3, 0.6, 1.0, 1.5, 2.0};
// The limits that a control's rate may have, in standard deviations for each sample. Each counts as a bend
// too.
constexpr std::array kRates{0.02, 0.06, 0.15, 0.3, 0.6, 1.2};
constexpr Index kCurveBends = kBends.size();
constexpr Index kBendCount = kCurveBends + kRates.size();
using AtBends = Eigen::Matrix<double, kBendCount, 1>;
using OfBends = Eigen::Matrix<double, kBendCount, Eigen::Dynamic>;

/// A predictor of signals that have each passed through a curve of straight pieces.
class BentPredictor {
 public:
  BentPredictor(const Signals& signals, Predictor linear, const Vector& point)
      : signals_(signals),
        point_(point),
        model_(std::move(linear)),
        bends_(signals.layout.outputs, OfBends::Zero(kBendCount, signals.layout.count())) {}

  /// The linear model, which is valid between the innermost bends.
  [[nodiscard]] const Predictor& model() const { return model_; }

  [[nodiscard]] std::optional<Index> flattening_output() const {
    for (Index i = 0; i < std::ssize(bends_); ++i) {
      // The curve undoes the sensor's, and so is steep where that is flat.
      double below = 1;
      double above = 1;
      for (Index b = 0; b < kCurveBends; ++b) {
        if (std::abs(kBends.at(b)) <= 1) (kBends.at(b) < 0 ? below : above) += bends_[i](b, i);
      }
      if (std::max(below, above) > 1.5) return i;
    }
    return std::nullopt;
  }

  /// One step of the Gauss-Newton method. Returns the number of rows less that of the coefficients.
  double improve(const RowScreen& screen, const Monitor& monitor) {
    std::vector<GramSums> sums = slope_sums(screen, monitor);
    const Index regressors = model_.theta.cols();
    Vector factors = Vector::Ones(model_.noise.rows());
    double rows = 0;
    for (Index i = 0; i < std::ssize(sums); ++i) {
      const Matrix gram = sums[i].total();
      const MemoryRegression regression(signals_, gram, 0);
      std::vector<Index> columns = regression.columns(model_.memory.sections, 0, signals_.layout.count());
      const Index linear = std::ssize(columns);
      for (Index column = regressors; column + 1 < gram.cols(); ++column) columns.push_back(column);
      Matrix normal = regression.normal_matrix(columns);
      // A bend that the data leave open, as they do for an input of two levels, is taken to be slight.
      normal.diagonal().tail(bends_[i].size()).array() += 10 * model_.noise(i, i);
      const Vector cross = rows_of(gram.rightCols(1), columns);
      const Vector solution = solve_regular(normal, cross);
      for (Index j = 0; j < linear; ++j) model_.theta(i, columns[j]) = solution(j);
      Vector::Map(bends_[i].data(), bends_[i].size()) += solution.tail(bends_[i].size());
      rows = gram(0, 0) - static_cast<double>(solution.size());
      const double unexplained = gram(gram.rows() - 1, gram.cols() - 1) - cross.dot(solution);
      factors(i) = std::sqrt(std::abs(unexplained / rows) / model_.noise(i, i));
    }
    model_.noise = scale_both(factors, model_.noise, factors);
    return rows;
  }

 private:
  /// How far a value of a signal lies beyond each bend.
  [[nodiscard]] AtBends excess(Index signal, double value) const {
    AtBends beyond = AtBends::Zero();
    for (Index b = 0; b < kCurveBends; ++b) {
      const double distance = value - point_(signal) - kBends.at(b) * signals_.survey.deviation(signal);
      beyond(b) = kBends.at(b) * distance > 0 ? distance : 0;
    }
    return beyond;
  }

  /// Advances each rate-limited copy of a control. The excess is the control minus that copy.
  void follow_rates(Index control, const MemoryRow& row, OfBends& limited, OfBends& excesses) const {
    const double value = row.regressors(1 + control);
    for (Index b = kCurveBends; b < kBendCount; ++b) {
      const double most = kRates.at(b - kCurveBends) * signals_.survey.deviation(control);
      double& last = limited(b, control);
      last = row.age == 0 ? value : std::clamp(value, last - most, last + most);
      excesses(b, control) = value - last;
    }
  }

  /// For each output, the Gram matrix of the bent regressors, of the prediction's slope in each bend, and of
  /// the bent next value.
  [[nodiscard]] std::vector<GramSums> slope_sums(const RowScreen& screen, const Monitor& monitor) const {
    const Index count = signals_.layout.count();
    const Index regressors = model_.theta.cols();
    std::vector<GramSums> sums(bends_.size(), GramSums(regressors + kBendCount * count + 1));
    // A column for each regressor but the constant: the signals' excesses, and then the sections of those.
    OfBends excesses(kBendCount, regressors - 1);
    OfBends limited(kBendCount, count);
    for_each_memory_row(signals_, model_.memory, screen, monitor, [&](const MemoryRow& row) {
      if (row.age > 0) advance_memory(model_.memory, kBendCount * count, excesses.data());
      for (Index j = 0; j < count; ++j) excesses.col(j) = excess(j, row.regressors(1 + j));
      for (Index j = signals_.layout.measured(); j < count; ++j) follow_rates(j, row, limited, excesses);
      for (Index column = count; row.age == 0 && column < excesses.cols(); ++column)
        excesses.col(column) = steady_gain(model_.memory) * excesses.col(column % count);
      for (Index i = 0; row.is_usable && i < std::ssize(sums); ++i) {
        auto sample = sums[i].next_row();
        auto slopes = OfBends::Map(&sample(regressors), kBendCount, count);
        sample.head(regressors) = row.regressors;
        slopes.setZero();
        for (Index column = 0; column < excesses.cols(); ++column) {
          sample(1 + column) += bends_[i].col(column % count).dot(excesses.col(column));
          slopes.col(column % count) += model_.theta(i, 1 + column) * excesses.col(column);
        }
        // In the slope the prediction stands in for the next value, whose noise would bias the fit.
        slopes.col(i) -= excess(i, model_.theta.row(i).dot(sample.head(regressors)));
        sample(sample.size() - 1) = row.next[i] + bends_[i].col(i).dot(excess(i, row.next[i]));
      }
    });
    return sums;
  }

  const Signals& signals_;
  const Vector& point_;
  Predictor model_;
  std::vector<OfBends> bends_;  // for each output's equation, the change of slope at each bend of each signal
};

/// One episode, which is the average of all over the time that they share; nothing if they share none. It is
/// missing wherever one of them is.
std::optional<Recording> average_of_episodes(const Recording& episodes, double step) {
  const std::int64_t count = std::ssize(episodes.lengths);
  if (count < 2 || std::ranges::min(episodes.lengths) < 2) return std::nullopt;
  Vector starts(count);
  for (std::int64_t episode = 0; episode < count; ++episode)
    starts(episode) = episodes.read(episode, 0, 1)(0, 0);
  const Vector skipped = ((starts.maxCoeff() - starts.array()) / step).round();
  double shared = std::numeric_limits<double>::infinity();
  for (std::int64_t episode = 0; episode < count; ++episode)
    shared = std::min(shared, static_cast<double>(episodes.lengths[episode]) - skipped(episode));
  if (!(shared >= 2)) return std::nullopt;
  const auto read = [episodes, skipped, step](std::int64_t, std::int64_t first, Index samples) {
    const auto of = [&](std::int64_t episode) {
      return episodes.read(episode, first + static_cast<std::int64_t>(skipped(episode)), samples);
    };
    Matrix sum = of(0);
    const Index signals = sum.rows() - 1;
    for (std::int64_t episode = 1; episode < skipped.size(); ++episode) {
      const Matrix one = of(episode);
      sum.bottomRows(signals) += one.bottomRows(signals);
      for (Index k = 0; k < samples; ++k) {
        if (std::abs(one(0, k) - sum(0, k)) > step / 2) sum.col(k).tail(signals).setConstant(std::nan(""));
      }
    }
    sum.bottomRows(signals) /= static_cast<double>(skipped.size());
    return sum;
  };
  return cached_if_small({episodes.states, episodes.inputs, {static_cast<std::int64_t>(shared)}, read});
}

}  // namespace

std::optional<SmallMovements> rival_for_small_movements(const Signals& signals, const Predictor& chosen,
                                                        const Vector& point, const RowScreen& screen,
                                                        const Monitor& monitor) {
  constexpr int kMostSteps = 8;
  const Index outputs = signals.layout.outputs;
  BentPredictor bent(signals, chosen, point);
  std::optional<SmallMovements> rival;
  for (int step = 0; step < kMostSteps; ++step) {
    const Matrix before = bent.model().noise;
    const double rows = bent.improve(screen, monitor);
    if (!fits_clearly_better(bent.model().noise, before, outputs, rows, kBendCount * signals.layout.count()))
      break;
    rival = {bent.model(), bent.flattening_output()};
  }
  return rival;
}

std::optional<Predictor> rival_for_average(const Signals& signals, const Predictor& chosen,
                                           const RowScreen& screen, const Monitor& monitor) {
  const auto episodes = static_cast<double>(signals.recording.lengths.size());
  const std::optional<Recording> averaged = average_of_episodes(signals.recording, signals.survey.step);
  if (!averaged) return std::nullopt;
  Signals average = signals;
  average.recording = *averaged;
  average.survey = survey_recording(average.recording, monitor);
  const Matrix gram =
      projected_sums(average, chosen.memory.pole, {0, chosen.memory.sections}, screen, monitor).at(0);
  const Index coefficients = chosen.theta.cols();
  const double rows = gram(0, 0) - static_cast<double>(coefficients);
  if (rows < static_cast<double>(coefficients)) return std::nullopt;
  // The fit is regularized toward that of all episodes, since their average may not excite everything.
  const Matrix of_all =
      projected_sums(signals, chosen.memory.pole, {0, chosen.memory.sections}, screen, monitor).at(0);
  Predictor rival =
      MemoryRegression(signals, gram + 0.1 / (episodes * episodes) * of_all, 0).fit(chosen.memory, rows);
  rival.noise = error_sums(rival.theta, gram) / rows;
  if (!fits_clearly_better(rival.noise, error_sums(chosen.theta, gram) / rows, signals.layout.outputs, rows,
                           coefficients))
    return std::nullopt;
  return rival;
}

}  // namespace mflq
