#pragma once

#include "algorithms/diagnostics/tracker.h"
#include "algorithms/filter/filter_bank.h"

namespace mflq {

/// The misfit of a model is the sum of e^2 / s + log s over the filter's innovations e and their variances s.
/// Near a model it changes by 2 score' step + step' information step.
struct MisfitSlope {
  double misfit = 0;
  Matrix information;
  Matrix scores;  ///< a column for each of kScoreGroups consecutive parts of the recording

  [[nodiscard]] Vector score() const { return scores.rowwise().sum(); }
};

constexpr Index kScoreGroups = 32;

/// The misfit of each model, and infinity for one whose filter breaks down.
Vector misfits(std::span<const SensorModel> models, const ScaledRecording& recording,
               const FilterSetting& setting, const Monitor& monitor);

/// In the parameters with these indices, by forward differences.
MisfitSlope misfit_slope(const SensorModel& model, const std::vector<Index>& free,
                         const ScaledRecording& recording, const FilterSetting& setting,
                         const Monitor& monitor);

/// The filter's estimates and innovations.
Tracker filter_tracker(const SensorModel& model, const ScaledRecording& recording,
                       const FilterSetting& setting);

}  // namespace mflq
