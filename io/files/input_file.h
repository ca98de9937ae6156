#pragma once

#include <filesystem>
#include <fstream>

namespace mflq {

/// Opens a file to read. Throws FileError with the reason.
std::ifstream open_input(const std::filesystem::path& path);

}  // namespace mflq
