#pragma once

#include "engine/statistics/recording.h"
#include "engine/statistics/statistics.h"
#include "engine/support/monitor.h"
#include "engine/support/warnings.h"

namespace mflq {

struct RecordedStatistics {
  Statistics statistics;
  std::int64_t transitions = 0;
  Warnings warnings;
};

/// Fits a pilot to a recording and sums all its steps. With `held` the input is constant between samples.
RecordedStatistics summarize_recording(const Recording& recording, bool held, const Monitor& monitor);

}  // namespace mflq
