#pragma once

#include <utility>

#include "engine/statistics/recording.h"
#include "engine/support/monitor.h"

namespace mflq {

/// What one pass over a recording shows before any fit. Vectors have an entry for each entry of z = (x, u).
struct RecordingSurvey {
  std::int64_t transitions = 0;
  double step = 0;  ///< the average step length; like the next three, it leaves out breaks
  double shortest = 0;
  double longest = 0;
  bool even = false;  ///< every step is within 1% of the average
  /// A break is a step much longer than its neighbours. These are (episode, sample before it), in order.
  std::vector<std::pair<std::int64_t, std::int64_t>> breaks;
  Vector mean;
  Vector deviation;  ///< the root mean square about the mean
  Vector least;
  Vector greatest;
  Vector present;  ///< how many values are not missing
  /// Each episode's segment from its first complete sample, if any, to the next missing value or break.
  std::vector<Segment> openings;

  /// The length of each step between `samples`, which start at `first` in an episode; zero for a break.
  [[nodiscard]] Vector steps(std::int64_t episode, std::int64_t first, const Matrix& samples) const;
};

/// Throws InputError unless some episode has two samples.
RecordingSurvey survey_recording(const Recording& recording, const Monitor& monitor);

}  // namespace mflq
