#pragma once

#include "engine/statistics/statistics.h"
#include "engine/stepping/process.h"
#include "engine/support/monitor.h"

namespace mflq {

struct PopulationMoments {
  Moments agent;
  Matrix average_second;  ///< the raw second moment of the population's average, laid out like the agent's
};

/// The exact moments of the discretized population at its saved times. Agents must have no individual probes.
PopulationMoments population_moments(const Process& process, const Monitor& monitor = {});
/// The exact mean of z alone, which is also right when agents have individual probes.
Matrix population_mean(const Process& process);

}  // namespace mflq
