#pragma once

#include <mflq/jobs.h>

namespace mflq {

/// A checked problem with the exploration that `run` and `study` use: its own or, if it leaves that open and
/// the defaults give no gains, a trial's. Adds a note to the report then. A run that is resumed keeps its
/// choice.
Problem workable_problem(const Problem& problem, const Options& options, Report& report);

}  // namespace mflq
