#pragma once

#include <mflq/jobs.h>

namespace mflq {

/// Writes what a report holds in memory to a new file, so that it can be drawn although its job wrote none.
/// The file has no paths, moments or sums, and is not one to keep.
void store_for_drawing(const Report& report, const std::filesystem::path& path);

}  // namespace mflq
