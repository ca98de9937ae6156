#pragma once

#include "engine/statistics/statistics.h"
#include "engine/stepping/process.h"

namespace mflq {

struct PopulationMoments {
  Moments agent;
  Matrix average_second;  ///< the raw second moment of the population's average, laid out like the agent's
};

/// The exact moments of the discretized population at its saved times, for agents without probes of their
/// own.
PopulationMoments population_moments(const Process& process);

/// Their mean alone, which holds with those probes too.
Matrix population_mean(const Process& process);

}  // namespace mflq
