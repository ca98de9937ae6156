#pragma once

#include <mflq/results.h>

#include <limits>

#include "engine/model/dynamics.h"
#include "engine/support/monitor.h"

// A trial run simulates a few paths of a checked problem in memory and looks at the data, as one would on a
// rig. Everything that the choice of an exploration knows of the system comes from these functions.
namespace mflq {

struct TrialRun {
  std::optional<Dynamics> dynamics;  ///< fitted to the data, even if they give no gains
  std::optional<Learned> learned;
  double error = std::numeric_limits<double>::infinity();  ///< as relative_standard_error
  bool is_supported = false;
};

TrialRun run_trial(Problem problem, const Monitor& monitor);

/// Only the dynamics of such a run, which is quicker.
std::optional<Dynamics> fit_trial(Problem problem, const Monitor& monitor);

/// Whether gains have none of the doubts that another exploration could remove.
bool is_supported(const Learned& learned, const Problem& problem);
/// Whether the step is too long, and open to change.
bool has_coarse_step(const Learned& learned, const Problem& problem);

/// The standard error of K and Ks, relative to the gains.
double relative_standard_error(const Learned& learned);

/// Whether the paths diverge, or some E[x_i^2] grows to 100 times its peak in the first half of the duration,
/// as no steady response does.
bool outgrows(Problem problem, const Monitor& monitor);

/// The problem with its duration halved until the paths grow too little to drown the probe. It halves even a
/// duration that was given, so that a first look at the system is possible.
Problem shortened(Problem problem, std::int64_t fewest_steps, const Monitor& monitor);

}  // namespace mflq
