#pragma once

#include <mflq/results.h>

#include "engine/monitor.h"
#include "engine/statistics.h"

namespace mflq {

struct LearningTask {
  Cost cost;  ///< checked
  Learning learning;
  std::optional<Vector> initial_mean;  ///< where the mean field starts; the sample's if unknown
  const Moments* moments = nullptr;    ///< for least squares; the sample's if null
  bool with_mean_field = true;
  Monitor monitor = {};
};

/// Learns the gains from data alone, with jackknife standard errors and a verdict.
/// Throws InsufficientData when the data cannot support an answer.
Learned learn_gains(const Statistics& statistics, const LearningTask& task);

}  // namespace mflq
