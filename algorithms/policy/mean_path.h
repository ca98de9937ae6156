#pragma once

#include "algorithms/policy/policy.h"
#include "engine/model/dynamics.h"

namespace mflq {

/// The mean field y that a policy's own model predicts, with a column for each evenly spaced time from 0.
Matrix mean_path(const Policy& policy, const Vector& time);

/// The standard deviation of the mean field under common noise, for infinitely many agents who observe it.
Matrix mean_spread(const Policy& policy, const Dynamics& dynamics, const Vector& time);

}  // namespace mflq
