#pragma once

#include <mflq/problem.h>

#include <functional>

namespace mflq {

/// Recorded episodes, read on demand. A sample is (t, x, u), with t increasing within an episode.
struct Recording {
  Index states = 0;
  Index inputs = 0;
  std::vector<std::int64_t> lengths;  ///< samples in each episode
  /// Samples [first, first + count) of an episode, as columns.
  std::function<Matrix(std::int64_t episode, std::int64_t first, Index count)> read;
};

}  // namespace mflq
