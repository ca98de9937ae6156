#pragma once

#include <filesystem>

#include "io/arrays/array_file.h"

namespace mflq {

/// The arrays of a MATLAB file, through matio, by expressions such as "out.y(2).Data" or "runs{3}". Each
/// variable that is used is read into memory whole.
ArrayFile open_matlab_arrays(const std::filesystem::path& path);

}  // namespace mflq
