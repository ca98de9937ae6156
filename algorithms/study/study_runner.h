#pragma once

#include <mflq/study.h>

#include "engine/support/monitor.h"

namespace mflq {

/// Fills in the plan's defaults, and rounds the path counts of interacting agents up to whole populations.
/// Beyond the paper's problem, it drops the least-squares estimator if the plan has the instrumental one too.
/// Throws InputError unless the plan suits the checked problem.
StudyPlan checked(StudyPlan plan, const Problem& problem);

/// Runs all repeats of a checked plan in parallel; every estimator of a repeat sees the same data.
Study run_study(const Problem& problem, const StudyPlan& plan, const Monitor& monitor);

}  // namespace mflq
