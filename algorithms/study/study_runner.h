#pragma once

#include <mflq/study.h>

#include "engine/support/monitor.h"

namespace mflq {

/// The plan with its defaults filled in, whole populations, and the paper's estimator beside another only for
/// the paper's problem. Throws InputError unless it suits the checked problem.
StudyPlan checked(StudyPlan plan, const Problem& problem);

/// Runs all repeats of a checked plan in parallel; every estimator of a repeat sees the same data.
Study run_study(const Problem& problem, const StudyPlan& plan, const Monitor& monitor);

}  // namespace mflq
