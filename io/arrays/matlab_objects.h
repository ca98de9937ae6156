#pragma once

#include "io/arrays/array_file.h"

namespace mflq {

/// Says that only MATLAB can read the object, and gives the MATLAB command that saves its numbers.
std::string explain_matlab_object(const MatlabObject& object);

}  // namespace mflq
