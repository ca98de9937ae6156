#pragma once

#include <mflq/results.h>
#include <optional>

#include "engine/statistics/statistics.h"

namespace mflq {

/// The point that the policy holds a recorded plant at; see OperatingPoint. Nothing if no offset was fitted,
/// or the cost has a target.
std::optional<OperatingPoint> find_operating_point(const Statistics& statistics, const Estimates& estimates,
                                                   const Estimates& standard_error);

/// Sets k so that the gains act about the point, or about the origin without one.
void hold_at(const std::optional<OperatingPoint>& point, Gains& gains);

}  // namespace mflq
