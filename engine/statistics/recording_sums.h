#pragma once

#include "engine/statistics/recording.h"
#include "engine/statistics/statistics.h"
#include "engine/support/monitor.h"

namespace mflq {

/// How a recording was sampled.
struct Timing {
  double step = 0;  ///< the average, gaps aside
  double gap = 0;   ///< anything longer is a break in the recording
  std::int64_t gaps = 0;
  bool even = false;
};

/// Passes recorded episodes through the accumulators that simulated paths use. Refers to the recording.
class RecordingSums {
 public:
  /// Throws InputError unless some episode has two samples.
  RecordingSums(const Recording& recording, bool held);

  [[nodiscard]] const Timing& timing() const { return timing_; }
  [[nodiscard]] std::int64_t transitions() const { return transitions_; }

  /// The learning sums of every `stride`-th bundle of segments, a column for each group.
  [[nodiscard]] Matrix learning_sums(const Pilot& pilot, Index stride, const Monitor& monitor) const;

  /// Sets the frame and the moment sums. They line the episodes up at their starts and end with the shortest;
  /// with uneven steps they cover the first sample only.
  void sum_moments(Statistics& statistics, const Monitor& monitor) const;

  /// Consecutive transitions of one episode, which take one SIMD lane.
  struct Segment {
    std::int64_t episode;
    std::int64_t first;
    Index transitions;
  };

 private:
  const Recording& recording_;
  bool held_;
  std::int64_t transitions_;
  std::vector<Segment> segments_;
  Timing timing_;
};

}  // namespace mflq
