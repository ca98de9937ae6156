#pragma once

#include <mflq/study.h>

namespace mflq {

/// Fills in the plan's defaults, and rounds the path counts of interacting agents up to whole populations.
/// Beyond the paper's problem, it drops the least-squares estimator if the plan has the instrumental one too.
/// Throws InputError unless the plan suits the checked problem.
StudyPlan checked(StudyPlan plan, const Problem& problem);

}  // namespace mflq
