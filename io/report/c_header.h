#pragma once

#include <mflq/design.h>

namespace mflq {

/// A C99 header with the controller, which needs no library. It says whether the design is `clean`.
std::string c_header_of(const Design& design, const std::string& time_unit);

}  // namespace mflq
