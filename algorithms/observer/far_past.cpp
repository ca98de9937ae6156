#include "algorithms/observer/far_past.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

constexpr Index kLongestLag = 1024;
// A normal variable is this far from zero once in 26 million, so some thousands of lags raise no false alarm.
constexpr double kLeastScore = 5.5;

/// For one input and one output, at each lag: the sums of e w and of (e w)^2, where e is the prediction error
/// and w the earlier input. The second gives the first's error, even if the noise's size varies.
struct LaggedSums {
  explicit LaggedSums(Index lags) : products(Vector::Zero(lags)), squares(products) {}

  void add(double error, const double* past, Index count) {
    const auto terms = error * Vector::Map(past, count);
    products.head(count) += terms;
    squares.head(count) += terms.cwiseAbs2();
  }

  Vector products;
  Vector squares;
};

}  // namespace

std::vector<Echo> find_echoes(const Signals& signals, const RunSurvey& runs, const Predictor& predictor,
                              const RowScreen& screen, const Monitor& monitor) {
  const Index outputs = signals.layout.outputs;
  const Index inputs = signals.layout.count() - outputs;
  const Index lags = std::min<Index>(kLongestLag, runs.typical_run);
  // A column for each input, and one for its changes, which show a fast echo better. Each is written twice,
  // so that the last `lags` values always lie together, from the newest on.
  Matrix past = Matrix::Zero(2 * lags, 2 * inputs);
  std::vector<LaggedSums> sums(past.cols() * outputs, LaggedSums(lags));
  for_each_memory_row(signals, predictor.memory, screen, monitor, [&](const MemoryRow& row) {
    const Index newest = lags - 1 - row.age % lags;
    for (Index j = 0; j < inputs; ++j) {
      const double value = row.regressors(1 + outputs + j);
      const double change = row.age > 0 ? value - past(newest + 1, 2 * j) : 0;
      past(newest, 2 * j) = past(newest + lags, 2 * j) = value;
      past(newest, 2 * j + 1) = past(newest + lags, 2 * j + 1) = change;
    }
    for (Index i = 0; row.is_usable && i < outputs; ++i) {
      const double error = row.next[i] - predictor.theta.row(i).dot(row.regressors);
      for (Index column = 0; column < past.cols(); ++column)
        sums[column * outputs + i].add(error, &past(newest, column), std::min<Index>(lags, row.age + 1));
    }
  });
  std::vector<Echo> echoes(inputs);
  for (Index at = 0; at < std::ssize(sums); ++at) {
    const auto& [products, squares] = sums[at];
    const Index output = at % outputs;
    const Index input = at / outputs / 2;
    for (Index lag = 0; lag < lags; ++lag) {
      const double square = products(lag) * products(lag);
      if (!(square > kLeastScore * kLeastScore * squares(lag))) continue;
      // The score's square is about the variance that is explained, in units of the noise's.
      const double share = square / squares(lag) / static_cast<double>(runs.samples);
      if (share > echoes[input].share) echoes[input] = {output, outputs + input, lag + 1, share};
    }
  }
  std::erase_if(echoes, [](const Echo& echo) { return echo.share == 0; });
  return echoes;
}

}  // namespace mflq
