#pragma once

#include <cstddef>

// A symmetric matrix is often kept as its lower triangle, row after row.
namespace mflq {

constexpr std::ptrdiff_t triangle_size(std::ptrdiff_t n) { return n * (n + 1) / 2; }
/// The place of entry (i, j), for j <= i.
constexpr std::ptrdiff_t triangle_index(std::ptrdiff_t i, std::ptrdiff_t j) { return triangle_size(i) + j; }

}  // namespace mflq
