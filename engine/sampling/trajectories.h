#pragma once

#include <mflq/paths.h>

#include "engine/populations/population_stepper.h"
#include "engine/sampling/path_source.h"
#include "engine/stepping/stepper.h"

namespace mflq {

/// Paths [first, first + count) in memory.
Paths gather_paths(const PathSource& source, std::int64_t first, Index count, const Monitor& monitor);

/// The first `count` paths in memory, with z = (x, u) at each saved time as a column.
std::vector<Matrix> collect_paths(const PathSource& source, std::int64_t count, const Monitor& monitor = {});

/// PathSource::trace for paths that do not interact.
void trace_paths(const Stepper& stepper, std::int64_t first, std::int64_t count, const TrajectorySink& sink,
                 const Monitor& monitor);

/// PathSource::trace for populations, each of which is simulated whole.
void trace_populations(const PopulationStepper& stepper, std::int64_t first, std::int64_t count,
                       const TrajectorySink& sink, const Monitor& monitor);

}  // namespace mflq
