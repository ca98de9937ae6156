#pragma once

#include "algorithms/observer/laguerre.h"
#include "algorithms/observer/signals.h"

namespace mflq {

/// The regressors are 1, the signals, their first sections, their second sections, and so on. So those of a
/// shorter memory are the first of a longer one's.
inline Index regressor_count(const SignalLayout& layout, Index sections) {
  return 1 + layout.count() * (1 + sections);
}

/// The next outputs and disturbances are theta times the regressors, plus noise.
struct Predictor {
  LaguerreMemory memory;
  Matrix theta;
  Matrix noise;  ///< its covariance

  /// The transfer function from each signal to the predictions, at a frequency in radians per sample.
  [[nodiscard]] Eigen::MatrixXcd response(double frequency) const;
};

/// The same predictor with more sections of the same pole, whose weights are zero.
Predictor lengthened(const Predictor& predictor, LaguerreMemory memory);

/// The covariance of the outputs' noise, with 1% added to each variance. Otherwise a direction with almost
/// none, as a single channel of noise leaves, would decide every comparison of models alone.
Matrix outputs_noise(const Predictor& predictor, Index outputs);

/// The products of a predictor's errors, from the Gram matrix of its regressors and its targets.
Matrix error_sums(const Matrix& theta, const Matrix& gram);

/// Whether adding so many coefficients has lowered the outputs' errors by more than twice what chance would.
bool fits_clearly_better(const Matrix& noise, const Matrix& before, Index outputs, double rows,
                         Index coefficients);

/// Least squares on a Gram matrix, whose columns are the regressors and then the next outputs and
/// disturbances.
class MemoryRegression {
 public:
  /// A `ridge` adds the sums that white noise of that share of each signal's spread would add. Refers to
  /// `signals`.
  MemoryRegression(const Signals& signals, Matrix gram, double ridge);

  [[nodiscard]] const Matrix& gram() const { return gram_; }
  /// The regressors of the signals that are in use, from `first` up to `end`, and the constant if there is
  /// one.
  [[nodiscard]] std::vector<Index> columns(Index sections, Index first, Index end) const;
  /// What is added to the diagonal at those columns. It is never quite zero, so that every fit has a
  /// solution.
  [[nodiscard]] Vector penalty(const std::vector<Index>& columns) const;
  /// The Gram matrix of those columns, with the penalty.
  [[nodiscard]] Matrix normal_matrix(const std::vector<Index>& columns) const;

  /// A disturbance is predicted from the past of the disturbances alone. `rows` is how many the sums have.
  [[nodiscard]] Predictor fit(LaguerreMemory memory, double rows) const;
  /// The share of the fitted noise that is the penalty's and not the data's, in the output where it is least.
  [[nodiscard]] double share_of_penalty(const Predictor& fitted) const;

 private:
  /// Sets some rows of theta, with `more` added to the diagonal.
  void fit_rows(Index first, Index count, const std::vector<Index>& columns, double more,
                Matrix& theta) const;

  const Signals& signals_;
  Matrix gram_;
  double ridge_;
};

}  // namespace mflq
