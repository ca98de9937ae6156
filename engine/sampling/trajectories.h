#pragma once

#include <mflq/paths.h>

#include "engine/sampling/path_source.h"

namespace mflq {

/// Paths [first, first + count) in memory.
Paths gather_paths(const PathSource& source, std::int64_t first, Index count, const Monitor& monitor);

/// The first `count` paths in memory, with z = (x, u) at each saved time as a column.
std::vector<Matrix> collect_paths(const PathSource& source, std::int64_t count, const Monitor& monitor = {});

}  // namespace mflq
