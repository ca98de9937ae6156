#pragma once

#include <functional>
#include <string>

#include "engine/monitor.h"
#include "engine/statistics.h"

namespace mflq {

/// Recorded episodes, read on demand. A sample is (t, x, u), with t increasing within an episode.
struct Recording {
  Index states = 0;
  Index inputs = 0;
  std::vector<std::int64_t> lengths;  ///< samples in each episode
  /// Samples [first, first + count) of an episode, as columns.
  std::function<Matrix(std::int64_t episode, std::int64_t first, Index count)> read;
};

struct RecordingSummary {
  Statistics statistics;
  std::int64_t transitions = 0;
  std::vector<std::string> warnings;
};

/// Passes recorded episodes through the accumulators that simulated paths use. The learning sums take every
/// step. The moments line the episodes up at their starts and end with the shortest; with uneven steps they
/// cover the first sample only.
RecordingSummary summarize_recording(const Recording& recording, bool held, const Monitor& monitor);

}  // namespace mflq
