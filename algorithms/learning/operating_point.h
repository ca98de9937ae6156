#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// An operating point, and the standard errors of all that depends on it.
struct Holding {
  OperatingPoint point;
  OperatingPoint point_error;
  Matrix k_error;  ///< a column for k, and then one for each time of a schedule
};

/// Chooses the point (x0, u0) at which the policy holds a recorded plant, and sets k = -u0 - (K + Ks) x0 in
/// the fit and in its jackknife replicates. The point is the equilibrium of the fitted drift nearest to the
/// data's centre. It is the origin instead if that lies among the data and they show no offset.
/// If no offset was fitted, k is set to zero and nothing is returned.
std::optional<Holding> hold_at_operating_point(const Statistics& statistics, Fit& fit,
                                               std::span<Fit> replicates);

}  // namespace mflq
