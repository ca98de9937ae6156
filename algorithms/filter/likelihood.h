#pragma once

#include "algorithms/diagnostics/tracker.h"
#include "algorithms/filter/filter_bank.h"

namespace mflq {

/// A model's misfit is minus twice its log-likelihood: the sum of e^2 / s + log s over the innovations e and
/// their variances s. A small step in the parameters adds 2 score' step + step' information step.
struct MisfitSlope {
  double misfit = 0;
  Matrix information;
  Matrix scores;  ///< a column for each of kScoreGroups groups of steps

  [[nodiscard]] Vector score() const { return scores.rowwise().sum(); }
};

constexpr Index kScoreGroups = 32;

/// The misfit of each model, and infinity for one whose filter breaks down.
Vector misfits(std::span<const SensorModel> models, const ScaledRecording& recording,
               const FilterSetting& setting, const Monitor& monitor);

/// The misfit, with its score and information in the parameters listed in `free`, by forward differences.
MisfitSlope misfit_slope(const SensorModel& model, const std::vector<Index>& free,
                         const ScaledRecording& recording, const FilterSetting& setting,
                         const Monitor& monitor);

/// A Tracker that runs this model's filter, and gives its state estimates and innovations.
Tracker filter_tracker(const SensorModel& model, const ScaledRecording& recording,
                       const FilterSetting& setting);

}  // namespace mflq
