#pragma once

#include "algorithms/verdict/finding.h"

// Every decision about the residuals' lag-one correlation is made here. It is zero for a right model and
// exact sensors. White sensor noise enters successive residuals with opposite signs, and makes it negative.
namespace mflq {

/// The first state whose correlation makes it worth trying the filter.
std::optional<Index> state_with_sensor_noise(const LagOneCorrelation& correlation);

/// Whether a term explains so small a share of the residuals that a harmless correlation could be the cause.
bool is_harmless_share(double share);

}  // namespace mflq
