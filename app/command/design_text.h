#pragma once

#include <mflq/design.h>

namespace mflq {

std::string design_text(const Design& design);

}  // namespace mflq
