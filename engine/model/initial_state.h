#pragma once

#include <mflq/problem.h>

namespace mflq {

// Of a checked distribution.
Vector initial_mean(const Initial& initial);
Matrix initial_covariance(const Initial& initial);

}  // namespace mflq
