#pragma once

#include <mflq/jobs.h>

#include "engine/statistics/recording_survey.h"
#include "io/episodes/log_import.h"
#include "io/hdf5/file_writer.h"

namespace mflq {

FileSummary describe_recording(const Recording& recording, const RecordingSurvey& survey,
                               const std::string& time_unit, bool held);

/// For a cost with a discount: says so if the data's unit of time is not the second.
Warnings discount_unit_warnings(const FileSummary& data);

/// What `store_recording` wrote as /paths.
struct StoredEpisodes {
  Matrix sample_times;  ///< a column for each
  Index every = 1;      ///< they are thinned to one sample in so many
};

/// Writes all samples, and the first `save_paths` episodes as paths.
StoredEpisodes store_recording(FileWriter& writer, const Recording& recording, std::int64_t save_paths,
                               const Monitor& monitor);

/// Adds the statistics to what is stored, and publishes the file.
FileSummary publish_recording(FileWriter& writer, const Recording& recording, const RecordingSurvey& survey,
                              const LogImport& import, const StoredEpisodes& stored, const Options& options,
                              const Report& report);

}  // namespace mflq
