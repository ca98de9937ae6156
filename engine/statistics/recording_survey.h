#pragma once

#include <utility>

#include "engine/statistics/recording.h"
#include "engine/support/monitor.h"

namespace mflq {

/// What one pass over a recording shows, before anything is fitted. Vectors have an entry for each of z = (x,
/// u).
struct RecordingSurvey {
  std::int64_t transitions = 0;
  double step = 0;      ///< the average, breaks aside
  double shortest = 0;  ///< likewise
  double longest = 0;
  bool even = false;  ///< the steps are within 1% of each other, breaks aside
  /// The episode and the first sample of each step that is clearly longer than its neighbours, in order.
  std::vector<std::pair<std::int64_t, std::int64_t>> breaks;
  Vector mean;
  Vector deviation;  ///< the root mean square about the mean
  Vector least;
  Vector greatest;
  Vector present;  ///< how many values are not missing
  /// For each episode that has a complete sample, the segment from the first to a missing value or a break.
  std::vector<Segment> openings;

  /// The length of each step between `samples`, which start at `first` in an episode; zero for a break.
  [[nodiscard]] Vector steps(std::int64_t episode, std::int64_t first, const Matrix& samples) const;
};

/// Throws InputError unless some episode has two samples.
RecordingSurvey survey_recording(const Recording& recording, const Monitor& monitor);

}  // namespace mflq
