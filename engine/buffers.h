#pragma once

#include <oneapi/tbb/cache_aligned_allocator.h>

#include <vector>

#include "engine/kernels/kernels.h"

namespace mflq {

/// Doubles aligned for the kernels.
using Buffer = std::vector<double, tbb::cache_aligned_allocator<double>>;

inline Buffer make_rows(kernels::Size rows) {
  return Buffer(static_cast<std::size_t>(rows * kernels::kBlock));
}

constexpr std::int64_t divide_up(std::int64_t count, std::int64_t unit) { return (count + unit - 1) / unit; }
constexpr std::int64_t round_up(std::int64_t count, std::int64_t unit) {
  return divide_up(count, unit) * unit;
}

}  // namespace mflq
