#pragma once

#include "io/arrays/log_arrays.h"
#include "io/episodes/log_import.h"

namespace mflq {

/// Adds the samples in some of a file's arrays to an import, and reports `bytes` of progress in all.
void read_array_log(const ArrayFile& file, LogArrays log, double bytes, LogImport& import,
                    std::optional<OwnData> own = {});

}  // namespace mflq
