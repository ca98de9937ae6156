#pragma once

#include <filesystem>

#include "io/arrays/array_file.h"

namespace mflq {

/// The datasets of an HDF5, netCDF-4 or MATLAB 7.3 file, unpacked as netCDF's attributes say.
ArrayFile open_hdf5_arrays(const std::filesystem::path& path);

}  // namespace mflq
