#pragma once

#include <mflq/results.h>

#include "engine/support/monitor.h"

namespace mflq {

/// The mean field by Monte Carlo: the average of `paths` paths of one agent that starts at the initial mean
/// and follows u = -(K + Ks) x, for at most `duration`. The standard errors take the gains as given.
Curve simulate_mean_field(const Problem& problem, const Gains& gains, double duration, std::int64_t paths,
                          const Monitor& monitor);

/// The mean field of the true system under these gains, at evenly spaced times from 0.
Matrix true_mean_field(const Problem& problem, const Gains& gains, const Vector& time);

}  // namespace mflq
