#pragma once

#include "algorithms/learning/estimator.h"

namespace mflq {

/// The gains of fitted dynamics, iterating from `start` if that stabilizes. Throws InsufficientData if they
/// have none.
Fit solve_fitted(const Dynamics& model, const Statistics& statistics, const Objective& objective,
                 const Matrix& start, bool is_replicate);

/// How far the gains of other dynamics are from these, relative to them; infinite if they have none.
double gain_shift(const Dynamics& other, const Statistics& statistics, const Objective& objective,
                  const Gains& gains);

/// The size of a change or an error in K, relative to K, in the units of the data's spread. Beyond the
/// paper's problem Ks counts too, since it then rests on terms of its own.
double relative_gain_size(const Gains& change, const Gains& gains, const Statistics& statistics,
                          const Objective& objective);

/// The sample mean of x at the first time. Paths have groups of their own; leaving out each once, beside any
/// group of the jackknife, counts its share once.
Vector first_mean(const Statistics& statistics, std::optional<Index> omitted_group);

}  // namespace mflq
