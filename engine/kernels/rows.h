#pragma once

#include <cstddef>

// How the kernels lay out their data.
//     block:   kBlock paths that advance together.
//     row:     one variable of a block, as kBlock doubles aligned to 64 bytes.
//     slot:    a path's place in a row. A kernel touches the first `width` slots, a multiple of 32.
//     column:  kLanes neighbouring slots.
//     frame:   the rows of all variables at one time.
//     padding: slots without a path. A `live` row is 0 there and 1 elsewhere.
//     pitch:   the distance in memory from one item to the next, in doubles.
namespace mflq::kernels {

using Size = std::ptrdiff_t;

constexpr Size kBlock = 64;
/// A burst is the steps that a block takes in one call: few enough for its frames to stay in the L1 cache.
constexpr Size kBurst = 8;
/// Slot s is in lane s % kLanes. Each lane has its own copy of the learning sums.
constexpr Size kLanes = 8;

/// A block's frames at consecutive times. Each has `rows` rows: the states, then the inputs.
struct History {
  double* frames;
  Size rows;
  Size width;
  [[nodiscard]] double* frame(Size k) const { return frames + k * rows * kBlock; }
};

}  // namespace mflq::kernels
