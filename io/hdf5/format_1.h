#pragma once

#include <mflq/report.h>

#include <string_view>

#include "engine/statistics/recording.h"
#include "io/hdf5/hdf5_reader.h"

namespace mflq {

// What a file of format 1 lacks, made from what it has.

/// The code that a stored warning has today.
std::string format_1_warning_code(std::string_view text);

/// The episodes in /paths, in memory, if all are there and none is thinned.
std::optional<Recording> format_1_recording(const Hdf5Reader& file, const FileSummary& summary);

}  // namespace mflq
