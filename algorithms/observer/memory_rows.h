#pragma once

#include "algorithms/observer/even_samples.h"
#include "algorithms/observer/predictor.h"

namespace mflq {

/// Says which rows to leave out of a fit, because their memory is too far from what it should hold.
struct RowScreen {
  std::int64_t warm_up = 0;  ///< the first rows of each run, where the memory does not know what came before
  /// Entry (i, j) is the variance that one filled value of signal i adds to the prediction j + 1 rows later,
  /// as a share of the noise's. It may have no columns.
  Matrix gap_effect = {};
  bool starts_at_rest = false;  ///< the memory is right from the first row of each run
};

/// One row of the regression.
struct MemoryRow {
  const Vector& regressors;
  const double* next;   ///< the outputs and the disturbances one sample later
  std::int64_t age;     ///< samples since its run began
  std::int64_t number;  ///< among all samples
  bool has_next;        ///< those were measured, and not filled in
  bool is_usable;       ///< it passes the screen

  /// Writes the regressors and then `next`, as a row of the Gram matrix that MemoryRegression takes.
  void copy_to(double* row, Index measured) const {
    std::copy_n(next, measured, std::copy_n(regressors.data(), regressors.size(), row));
  }
};

/// Visits all rows in order. Each run's memory starts as if its first sample had always held.
void for_each_memory_row(const Signals& signals, LaguerreMemory memory, const RowScreen& screen,
                         const Monitor& monitor, const std::function<void(const MemoryRow&)>& visit);

/// The gap effects on a predictor's outputs.
Matrix gap_effect_on(const Predictor& predictor, const SignalLayout& layout, const RunSurvey& runs);

/// How many rows pass before the wrong start of a run's memory no longer matters to a predictor's outputs.
/// `regressor_moments` is the mean of their products.
std::int64_t warm_up_of(const Predictor& predictor, const SignalLayout& layout,
                        const Matrix& regressor_moments, std::int64_t most);

}  // namespace mflq
