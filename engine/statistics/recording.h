#pragma once

#include <mflq/problem.h>

#include <functional>

#include "engine/statistics/sample_origins.h"

namespace mflq {

/// Recorded episodes, read on demand. A sample is (t, x, u), with t increasing within an episode. A state or
/// an input that is missing is NaN.
struct Recording {
  Index states = 0;
  Index inputs = 0;
  std::vector<std::int64_t> lengths;  ///< samples in each episode
  /// Samples [first, first + count) of an episode, as columns. May be called from several threads.
  std::function<Matrix(std::int64_t episode, std::int64_t first, Index count)> read;
  SampleOrigins origins = {};
};

/// Consecutive transitions of one episode: from sample `first` to sample `first + transitions`.
struct Segment {
  std::int64_t episode;
  std::int64_t first;
  Index transitions;
};

/// All transitions, in order, in segments of at most `length`.
std::vector<Segment> cut_segments(const Recording& recording, Index length);

/// The same episodes from memory, if they take little of it.
Recording cached_if_small(Recording recording);

}  // namespace mflq
