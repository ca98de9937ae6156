#pragma once

#include "io/hdf5/file_writer.h"
#include "io/hdf5/hdf5_writer.h"

namespace mflq {

/// /moments, /experiment, /learning, /probe and /resume.
void write_data_groups(const GroupWriter& root, const FileContents& contents);

/// /result, /schedule, /checks, /mean_field, /population, /study and the groups of a design.
void write_result_groups(const GroupWriter& root, const FileContents& contents);

}  // namespace mflq
