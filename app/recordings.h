#pragma once

#include <mflq/jobs.h>

#include "engine/recording.h"

namespace mflq {

/// summarize_recording, with progress.
RecordingSummary summarize(const Recording& recording, InputHold hold, const Options& options);

FileSummary describe_recording(const RecordingSummary& recorded);

}  // namespace mflq
