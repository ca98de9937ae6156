#pragma once

#include <cstdint>
#include <istream>
#include <string>

namespace mflq {

/// The most that a MATLAB file, which is read into memory, may expand to.
constexpr std::uint64_t kMostMatlabBytes = std::uint64_t{2} << 30;

/// Walks the variables of a MATLAB 5 or 7 file and returns their expanded size. Throws FileError if it is
/// beyond the limit, or if one is cut off or corrupt, which matio can pass over in silence.
std::uint64_t check_matlab_file(std::istream& input, const std::string& name);

}  // namespace mflq
