#pragma once

#include "engine/sampling/sampler.h"

namespace mflq {

/// Fits the pilot to the first few of `paths` paths.
Pilot fit_pilot(const Sampler& sampler, std::int64_t paths, const Monitor& monitor);

/// Simulates a checked problem in memory.
Statistics gather_statistics(const Problem& problem, const Monitor& monitor = {});

}  // namespace mflq
