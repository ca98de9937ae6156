#pragma once

#include <span>

#include "algorithms/filter/sensor_model.h"
#include "algorithms/recording/step_flow.h"
#include "engine/kernels/buffers.h"
#include "engine/kernels/filter_kernels.h"

namespace mflq {

/// What stays the same while a filter's model changes.
struct FilterSetting {
  /// A column for each input: how a step is disturbed where that input is missing. The last known value
  /// stands in for it.
  Matrix unknown_input;
  /// The delays, against the recording's own, that further columns of F act at. Steps that lack one are not
  /// scored.
  std::vector<Index> other_delays = {};
};

/// Kalman filters of several models of one shape, run side by side. Refers to the recording and the setting.
class FilterBank {
 public:
  /// With `shares_ramp`, all take the effect of a continuous input's slope from the first. The slope holds
  /// the step's own noise under feedback, so a derivative that follows it would be no valid instrument.
  FilterBank(std::span<const SensorModel> models, const ScaledRecording& recording,
             const FilterSetting& setting, bool shares_ramp);

  /// The outcome of a few steps, from step `first` of an excerpt on.
  struct Outcome {
    Index first;
    /// For each scored reading a column of innovations and then one of their variances, with a row for each
    /// model.
    Eigen::Map<const Matrix, 0, Eigen::OuterStride<>> columns;
    /// Each step ends at a sample, which these describe; they begin with step -1, which only reads the first.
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
