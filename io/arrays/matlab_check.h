#pragma once

#include <cstdint>
#include <istream>
#include <string>

#include "io/arrays/array_file.h"

namespace mflq {

/// The most that a MATLAB file, which is read into memory, may expand to.
constexpr std::uint64_t kMostMatlabBytes = std::uint64_t{2} << 30;

struct MatlabOutline {
  std::uint64_t expanded_bytes = 0;
  std::vector<MatlabObject> objects;  ///< matio gives these neither a name nor a class
};

/// Walks the variables of a MATLAB 5 or 7 file. Throws FileError if they expand beyond the limit, or if one
/// is cut off or corrupt, which matio can pass over in silence.
MatlabOutline check_matlab_file(std::istream& input, const std::string& name);

}  // namespace mflq
