#pragma once

#include <mflq/design.h>

namespace mflq {

std::string design_text(const Design& design, const std::string& time_unit);

}  // namespace mflq
