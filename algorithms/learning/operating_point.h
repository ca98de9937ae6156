#pragma once

#include <mflq/results.h>
#include <optional>

#include "engine/statistics/statistics.h"

namespace mflq {

/// The equilibrium z = (x0, u0) of the fitted drift nearest to the data's mean, in units of their spread, or
/// the origin if the offset is negligible. Nothing if no offset was fitted or the cost has a target.
std::optional<OperatingPoint> find_operating_point(const Statistics& statistics, const Estimates& estimates,
                                                   const Estimates& standard_error);

/// Sets k = -u0 - (K + Ks) x0, so that u = u0 - K (x - x0) - Ks (xbar - x0). Without a point, k = 0.
void hold_at(const std::optional<OperatingPoint>& point, Gains& gains);

}  // namespace mflq
