#pragma once

#include <mflq/jobs.h>

#include "engine/statistics/recording_survey.h"
#include "io/episodes/log_import.h"
#include "io/hdf5/file_writer.h"

namespace mflq {

FileSummary describe_recording(const Recording& recording, const RecordingSurvey& survey,
                               const LogImport& import);

/// Writes all samples, the first `save_paths` episodes as paths, and the statistics.
FileSummary write_recording(FileWriter& writer, const Recording& recording, const RecordingSurvey& survey,
                            const LogImport& import, std::int64_t save_paths, const Options& options,
                            const Report& report);

}  // namespace mflq
