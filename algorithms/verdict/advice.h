#pragma once

#include <string>

#include "engine/statistics/statistics.h"

namespace mflq {

/// What would help data that excite too little, given what they show.
std::string excitation_advice(const Statistics& statistics);

}  // namespace mflq
