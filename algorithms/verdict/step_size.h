#pragma once

#include "algorithms/verdict/finding.h"

namespace mflq {

/// The findings on the step alone, for dynamics that are known and need no fit.
Warnings step_warnings(const Experiment& experiment, const Dynamics& dynamics);

}  // namespace mflq
