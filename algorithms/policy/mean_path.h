#pragma once

#include "algorithms/policy/policy.h"
#include "engine/model/dynamics.h"

namespace mflq {

/// The mean field that a policy believes in, at evenly spaced times from 0.
Matrix mean_path(const Policy& policy, const Vector& time);

/// Its standard deviation under the common noise of these dynamics, for infinitely many agents who observe
/// it.
Matrix mean_spread(const Policy& policy, const Dynamics& dynamics, const Vector& time);

}  // namespace mflq
