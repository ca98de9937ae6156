#pragma once

#include <mflq/study.h>

#include "algorithms/study/study_plan.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Runs all repeats of a checked plan in parallel; every estimator of a repeat sees the same data.
Study run_study(const Problem& problem, const StudyPlan& plan, const Monitor& monitor);

}  // namespace mflq
