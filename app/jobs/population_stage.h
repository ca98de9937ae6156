#pragma once

#include <mflq/jobs.h>

#include "algorithms/population/population.h"
#include "io/files/output_file.h"

namespace mflq {

/// Throws InputError unless the simulation of population.agents agents under the policy fits in memory.
void require_memory_for_population(const Problem& problem, const Estimates& policy);

/// Tries a policy on population.agents agents, and adds their cost and its warnings to the report. Agents'
/// paths are kept only for an `output`, and only after a check that they fit.
PopulationPaths try_on_population(Problem problem, const Estimates& policy, const OutputFile* output,
                                  const Options& options, Report& report);

}  // namespace mflq
