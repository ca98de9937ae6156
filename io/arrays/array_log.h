#pragma once

#include "io/arrays/array_file.h"
#include "io/episodes/log_import.h"

namespace mflq {

/// Adds the samples in a file's arrays to an import, and reports `bytes` of progress in all.
void read_array_log(const ArrayFile& file, double bytes, LogImport& import);

}  // namespace mflq
