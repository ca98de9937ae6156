#pragma once

#include "algorithms/verdict/finding.h"

// Every decision about the residuals' correlation is made here. Under a right model with exact sensors they
// have none. White sensor noise enters two neighbouring residuals with opposite signs, and makes it negative.
namespace mflq {

/// The first state whose correlation makes it worth trying the filter.
std::optional<Index> state_with_sensor_noise(const LagOneCorrelation& correlation);

/// Whether a term explains so small a share of the residuals that a harmless correlation could be the cause.
bool is_harmless_share(double share);

}  // namespace mflq
