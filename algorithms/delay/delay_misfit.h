#pragma once

#include <functional>
#include <optional>

#include "algorithms/filter/likelihood.h"

namespace mflq {

/// Minus twice the log-likelihood, up to a constant, as a quadratic function of a drift F that has columns
/// for PastInputs. One pass over the log gives it, and then serves to compare all delays. F is in scaled
/// units.
struct DelayMisfit {
  PastInputs inputs;
  /// F holds a step's increments, [Phi - I, Gamma, ...], and not the rates [A, B, ...] behind them.
  bool of_increments = false;
  std::function<double(const Matrix& F)> value;
  /// The X that minimizes the misfit of F = fixed + X free.
  std::function<Matrix(const Matrix& fixed, const Matrix& free)> minimize;
  /// Half the derivative at F in a direction, split among groups of steps.
  std::function<Vector(const Matrix& F, const Matrix& direction)> slopes;
};

/// For exact sensors, by regression. Returns nothing if the log has too few steps for it.
std::optional<DelayMisfit> regression_misfit(const ScaledRecording& recording, const PastInputs& inputs,
                                             const Monitor& monitor);

/// For noisy sensors, by a filter with this model, whose F has columns for `setting.past`. The innovations
/// are linear in all the inputs' columns, so in those the misfit is exactly quadratic.
DelayMisfit filter_misfit(const ScaledRecording& recording, const SensorModel& model,
                          const FilterSetting& setting, const Monitor& monitor);

}  // namespace mflq
