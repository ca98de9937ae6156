#pragma once

#include "algorithms/observer/design_evidence.h"

namespace mflq {

/// The reasons to doubt a design. Without any, the data support it.
Warnings judge_design(const Design& design, const DesignEvidence& evidence, const DesignData& data);

}  // namespace mflq
