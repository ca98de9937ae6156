#pragma once

#include <span>

#include "algorithms/filter/sensor_model.h"
#include "algorithms/recording/past_inputs.h"
#include "algorithms/recording/step_flow.h"
#include "engine/kernels/buffers.h"
#include "engine/kernels/filter_kernels.h"

namespace mflq {

/// What stays the same while a filter's model changes.
struct FilterSetting {
  /// Where input j is missing, its last known value is used, and the step's noise covariance grows by c c',
  /// where c is column j of this matrix times the step's length.
  Matrix unknown_input;
  PastInputs past = {};  ///< for the delay search; a step is not scored if one of them lies across a break
};

/// Kalman filters of several models of one shape, run side by side. Refers to the recording and the setting.
class FilterBank {
 public:
  /// With `shares_ramp`, all models use the first one's response to the slope of a continuous input, so that
  /// differences between models leave that response out. Under feedback the slope depends on the step's own
  /// noise. A derivative that included it would be correlated with the innovation, and would bias the fit.
  FilterBank(std::span<const SensorModel> models, const ScaledRecording& recording,
             const FilterSetting& setting, bool shares_ramp);

  /// The outcome of a few steps, from step `first` of an excerpt on.
  struct Outcome {
    Index first;
    /// A row for each model. Each scored reading, which is one that counts in the misfit, has a column of
    /// innovations and then a column of their variances.
    Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> columns;
    /// Each step with the sample that ends it. An excerpt begins with step -1, which only reads sample 0.
    std::span<const kernels::FilterStep> steps;
    const double* trace;  ///< see kernels::FilterOutput; null unless asked for
  };

  /// Filters the excerpts, at most `length` steps between two calls of `visit`.
  void run(std::span<const Excerpt> excerpts, Index length, bool with_trace,
           const std::function<void(const Excerpt&, const Outcome&)>& visit) const;

 private:
  void write_model(Index slot, const SensorModel& model, const std::vector<Matrix>& ramps);

  const ScaledRecording& recording_;
  const FilterSetting& setting_;
  StepRange range_;
  Index count_;
  kernels::FilterLayout layout_;
  Buffer models_;
};

}  // namespace mflq
