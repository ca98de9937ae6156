#pragma once

#include <mflq/results.h>

#include "algorithms/quadratic_model.h"
#include "engine/statistics.h"

namespace mflq {

/// Lag-one correlation of each state's residuals, and a warning if it shows that the data do not fit the
/// model.
struct ResidualCheck {
  Vector correlation;
  std::optional<std::string> warning;
};
ResidualCheck check_residuals(const Statistics& statistics);

/// Warnings that `step` is too coarse for the probe, or for the drift or noise of `model` as it was excited.
std::vector<std::string> step_warnings(const Experiment& experiment, const QuadraticModel& model,
                                       double step);

/// Warnings that the gains, the stability margin or the time step are too uncertain to rely on.
std::vector<std::string> accuracy_warnings(const Statistics& statistics, const Learned& learned,
                                           const QuadraticModel& model, double discount);

/// The size of K's standard error relative to K, with each state and input measured by its spread in the
/// data.
double relative_gain_error(const Statistics& statistics, const Learned& learned);

}  // namespace mflq
