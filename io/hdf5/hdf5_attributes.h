#pragma once

#include <H5Cpp.h>

#include <string>
#include <vector>

namespace mflq {

// Attributes that another program may or may not have written. Each is empty if it is absent or of another
// type.
std::string text_attribute(const H5::H5Object& object, const char* name);
std::vector<long double> number_attribute(const H5::H5Object& object, const char* name);

}  // namespace mflq
