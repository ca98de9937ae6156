#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// The gains of fitted dynamics, iterating from `start` if that stabilizes. Throws InsufficientData if they
/// have none.
Fit solve_fitted(const Dynamics& model, const Statistics& statistics, const Objective& objective,
                 const Matrix& start);

/// How far the gain of other dynamics is from K, relative to K; infinite if they have none.
double gain_shift(const Dynamics& other, const Statistics& statistics, const Objective& objective,
                  const Matrix& K);

/// The sample mean of x at the first time. Paths have groups of their own; leaving out each once, beside any
/// group of the jackknife, counts its share once.
Vector first_mean(const Statistics& statistics, std::optional<Index> omitted_group);

}  // namespace mflq
