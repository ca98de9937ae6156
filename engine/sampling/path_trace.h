#pragma once

#include "engine/sampling/path_source.h"
#include "engine/stepping/stepper.h"

namespace mflq {

/// PathSource::trace for paths that do not interact.
void trace_paths(const Stepper& stepper, std::int64_t first, std::int64_t count, const TrajectorySink& sink,
                 const Monitor& monitor);

}  // namespace mflq
