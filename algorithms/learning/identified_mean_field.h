#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// The point that the policy holds the fitted plant at; see OperatingPoint. Nothing if no offset was fitted.
std::optional<OperatingPoint> find_operating_point(const Statistics& statistics, const Estimates& estimates,
                                                   const Estimates& standard_error);

/// The times of the mean field: the stored moments', or a grid of the data's own step where they have only
/// one. They end early, with a note in `learned`, if it would outgrow the range that a simulation has.
Vector mean_field_times(const Statistics& statistics, Learned& learned);

/// The solution of the fitted drift under the policy.
Matrix identified_mean_field(const Estimates& estimates, const std::optional<OperatingPoint>& point,
                             const Vector& start, const Vector& time);

}  // namespace mflq
