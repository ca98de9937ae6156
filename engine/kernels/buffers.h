#pragma once

#include <oneapi/tbb/cache_aligned_allocator.h>

#include <vector>

#include "engine/kernels/kernels.h"
#include "engine/support/rounding.h"

namespace mflq {

/// Doubles aligned for the kernels.
using Buffer = std::vector<double, tbb::cache_aligned_allocator<double>>;

inline Buffer make_rows(kernels::Size rows) {
  return Buffer(static_cast<std::size_t>(rows * kernels::kBlock));
}

}  // namespace mflq
