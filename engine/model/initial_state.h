#pragma once

#include <mflq/problem.h>

namespace mflq {

// The mean and covariance of x(0). `initial` must have passed `checked`, which fills in its defaults.
Vector initial_mean(const Initial& initial);
Matrix initial_covariance(const Initial& initial);

}  // namespace mflq
