#pragma once

#include <mflq/jobs.h>

#include "algorithms/experiment/exploration_trial.h"

namespace mflq {

/// A checked problem with the exploration that `run` and `study` use: its own or, if it leaves that open and
/// the defaults give no supported gains, a trial's. A run that is resumed keeps its choice. `tried` is the
/// outcome of the defaults, if the caller has tried them.
Problem workable_problem(const Problem& problem, const Options& options, std::optional<TrialRun> tried = {});

/// Whether a run is small enough to serve as the trial of its own exploration, which saves simulating it
/// twice.
bool is_own_trial(const Problem& problem, const Options& options);

}  // namespace mflq
