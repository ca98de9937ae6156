#pragma once

#include <mflq/jobs.h>

#include "algorithms/learning/recorded_statistics.h"

namespace mflq {

/// summarize_recording, with progress.
RecordedStatistics summarize(const Recording& recording, InputHold hold, const Options& options);

FileSummary describe_recording(const RecordedStatistics& recorded);

}  // namespace mflq
