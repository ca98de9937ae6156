#pragma once

#include <mflq/results.h>

#include "engine/support/monitor.h"

namespace mflq {

/// The mean field by Monte Carlo, at evenly spaced times from 0: the average of `paths` paths of one agent
/// that starts at the initial mean and stands for the average itself, under u = -(K + Ks) x - k. It keeps its
/// own noise unless there is common noise, whose spread is then given too. The standard errors take the gains
/// as given.
Curve simulate_mean_field(const Problem& problem, const Estimates& gains, const Vector& time,
                          std::int64_t paths, const Monitor& monitor);

/// The mean field of the true system under these gains, at such times.
Matrix true_mean_field(const Problem& problem, const Gains& gains, const Vector& time);

}  // namespace mflq
