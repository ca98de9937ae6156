#pragma once

#include "engine/populations/population_stepper.h"
#include "engine/sampling/path_source.h"

namespace mflq {

/// PathSource::trace for populations, each of which is simulated whole.
void trace_populations(const PopulationStepper& stepper, std::int64_t first, std::int64_t count,
                       const TrajectorySink& sink, const Monitor& monitor);

}  // namespace mflq
