#pragma once

#include <mflq/problem.h>

namespace mflq {

/// The times k * spacing * dt, for k = 0 to count - 1.
inline Vector time_grid(Index count, std::int64_t spacing, double dt) {
  Vector time(count);
  for (Index k = 0; k < count; ++k) time(k) = static_cast<double>(k * spacing) * dt;
  return time;
}

}  // namespace mflq
