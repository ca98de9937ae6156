#pragma once

#include <mflq/results.h>

#include "engine/support/monitor.h"

namespace mflq {

/// Estimates the mean field at evenly spaced times from 0 by averaging `paths` paths of one representative
/// agent, which starts at the initial mean and uses u = -(K + Ks) x - k. Under common noise it feels that
/// noise alone, and the curve has a spread too. The standard errors ignore the uncertainty of the gains.
Curve simulate_mean_field(const Problem& problem, const Estimates& gains, const Vector& time,
                          std::int64_t paths, const Monitor& monitor);

/// The mean field of the true system under these gains, at evenly spaced times from 0.
Matrix true_mean_field(const Problem& problem, const Gains& gains, const Vector& time);

}  // namespace mflq
