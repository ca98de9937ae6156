#include "algorithms/delay/delay_profile.h"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "algorithms/recording/step_flow.h"

namespace mflq {
namespace {

/// The matrix that picks the input at this delay from a step's regressors.
Matrix input_at(Index delay, const PastInputs& inputs, Index n, Index m) {
  const Index place = std::ranges::lower_bound(inputs.delays, delay) - inputs.delays.begin();
  return selector(delay == inputs.shift ? n : n + m + 1 + m * place, m, n + 1 + m * (1 + inputs.count()));
}

/// The older input of a split step has the share (I - exp(-fA)) / (I - exp(-A)) of a held input's effect.
/// This is what that share has beyond f, by its series in A, which is accurate for all steps that are not too
/// coarse.
Matrix excess_share(const Matrix& A, double f) {
  const Matrix square = A * A;
  return f * (1 - f) / 2 * Matrix(A + (1 - 2 * f) / 6 * square - f * (1 - f) / 12 * Matrix(square * A));
}

}  // namespace

Matrix delayed_drift(const Matrix& F, double delay, const PastInputs& inputs) {
  const Index n = F.rows();
  const Index m = F.cols() - n - 1;
  const auto whole = static_cast<Index>(std::floor(delay));
  const double f = delay - std::floor(delay);
  const Matrix B = F.middleCols(n, m);
  const Matrix older = f * B + excess_share(F.leftCols(n), f) * B;
  Matrix spread = Matrix(B - older) * input_at(whole, inputs, n, m);
  if (f > 0) spread += older * input_at(whole + 1, inputs, n, m);
  spread.leftCols(n) = F.leftCols(n);
  spread.col(n + m) = F.col(n + m);
  return spread;
}

Matrix state_shift_for(const Matrix& F, double fraction) {
  const Index n = F.rows();
  const StepFlow::Term flow = StepFlow(F.leftCols(n), 1, 1).terms.front();
  const Matrix E = excess_share(F.leftCols(n), fraction) *
                   Matrix(flow.constant * Matrix(F.middleCols(n, F.cols() - n - 1)));
  return least_squares(fraction * Matrix::Identity(n, n) + (1 - fraction) * flow.state, E).solution;
}

DelayProfile::DelayProfile(const DelayMisfit& misfit, const ScaledRecording& recording)
    : misfit_(misfit),
      recording_(recording),
      n_(recording.states()),
      m_(recording.inputs()),
      columns_(n_ + 1 + m_ * (1 + misfit.inputs.count())) {}

bool DelayProfile::reaches(Index delay) const {
  const auto has = [&inputs = misfit_.inputs](Index one) {
    return one == inputs.shift || std::ranges::binary_search(inputs.delays, one);
  };
  return has(delay) && (recording_.held() || has(delay - 1));
}

/// A continuous input acts with the average of its values at the step's two ends.
Matrix DelayProfile::acting(Index delay) const {
  const Matrix at_start = input_at(delay, misfit_.inputs, n_, m_);
  return recording_.held() ? at_start : Matrix((at_start + input_at(delay - 1, misfit_.inputs, n_, m_)) / 2);
}

Matrix DelayProfile::free_with(const Matrix& inputs) const {
  return stacked(stacked(selector(0, n_, columns_), inputs),
                 selector(n_ + m_, recording_.has_offset() ? 1 : 0, columns_));
}

double DelayProfile::least_with(const Matrix& inputs) const {
  const Matrix free = free_with(inputs);
  return misfit_.value(misfit_.minimize(Matrix::Zero(n_, columns_), free) * free);
}

Matrix DelayProfile::rates_of(const Matrix& coefficients) const {
  Matrix drift = side_by_side(coefficients, Matrix::Zero(n_, recording_.has_offset() ? 0 : 1));
  if (!misfit_.of_increments || recording_.source().recording.discrete) return drift;
  // The trapezoid rule gives 2Y for A, where Y = tanh(A / 2). The series of the inverse function corrects
  // that.
  const Matrix identity = Matrix::Identity(n_, n_);
  const Matrix rough = least_squares(identity + drift.leftCols(n_) / 2, drift).solution;
  const Matrix square = Matrix(rough.leftCols(n_)) * Matrix(rough.leftCols(n_)) / 4;
  return Matrix(identity + square / 3 + Matrix(square * square) / 5) * rough;
}

DelayProfile::Point DelayProfile::at(double delay) const {
  const auto whole = static_cast<Index>(std::floor(delay));
  const double f = delay - std::floor(delay);
  const Matrix change =
      f > 0 ? Matrix(acting(whole + 1) - acting(whole)) : Matrix(Matrix::Zero(m_, columns_));
  const Matrix free = free_with(acting(whole) + f * change);
  Matrix fixed = Matrix::Zero(n_, columns_);
  Matrix X = misfit_.minimize(fixed, free);
  // The small term E of input_delay.h depends on the drift, so it is found by fixed-point iteration.
  for (int pass = 0; pass < 3 && f > 0 && recording_.held(); ++pass) {
    fixed = Matrix(excess_share(rates_of(X).leftCols(n_), f) * Matrix(X.middleCols(n_, m_))) * change;
    X = misfit_.minimize(fixed, free);
  }
  const Matrix F = fixed + X * free;
  return {delay, misfit_.value(F), rates_of(X), F};
}

DelayProfile::Point DelayProfile::best_after(Index delay) const {
  constexpr int kBits = 18;
  const auto start = static_cast<double>(delay);
  const auto misfit = [&](double fraction) { return at(start + fraction).misfit; };
  return at(start + boost::math::tools::brent_find_minima(misfit, 0.0, 1.0, kBits).first);
}

double DelayProfile::with_late_and_prompt_input() const { return least_with(stacked(acting(-1), acting(0))); }

double DelayProfile::with_lags() const {
  const Index averages = m_ * PastInputs::kAverages;
  return least_with(stacked(acting(0), selector(columns_ - averages, averages, columns_)));
}

DelayProfile::Precision DelayProfile::precision_at(const Point& point) const {
  // The profile has a kink at each whole delay, so the difference stays between two of them.
  const double fraction = point.delay - std::floor(point.delay);
  const bool goes_up = fraction > 0 ? fraction < 0.5 : reaches(std::llround(point.delay) + 1);
  const double change = goes_up ? 0.01 : -0.01;
  const Point beside = at(point.delay + change);
  const Matrix direction = (beside.F - point.F) / change;
  const double curvature =
      (misfit_.value(point.F + direction) + misfit_.value(point.F - direction)) / 2 - point.misfit;
  const Vector slopes = misfit_.slopes(point.F, direction);
  const auto spans = static_cast<double>(slopes.size());
  // The sandwich formula. If one span holds all that is known of the delay, as in a step test, the scatter
  // among spans misses the error, so the likelihood's own is a floor.
  const double dispersion =
      std::max(1.0, (slopes.array() - slopes.mean()).square().sum() * spans / (spans - 1) / curvature);
  return {std::sqrt(dispersion / curvature), dispersion, (beside.drift - point.drift) / change};
}

}  // namespace mflq
