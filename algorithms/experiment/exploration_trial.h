#pragma once

#include <optional>
#include <string>

#include "algorithms/experiment/trial_run.h"

namespace mflq {

/// Whether mflq may choose a checked problem's exploration: it is automatic, with a zero K0 and a probe.
bool leaves_exploration_open(const Problem& problem);

/// Up to this many paths, an exploration is tried on all that are asked for.
constexpr std::int64_t kMostPathsTriedAtOnce = 2048;

/// A checked problem with a probe for each agent, if that is open and the data could not tell B from B_mean
/// without.
Problem with_needed_probe(Problem problem);

/// Tries the exploration of a checked problem as it stands.
TrialRun try_exploration(const Problem& problem, const Monitor& monitor);

/// For a problem that leaves its exploration open, and whose gains are not supported, the best exploration
/// that trial runs find. `had_gains` says whether there were any. Every setting that was given stays.
Problem choose_exploration(const Problem& problem, bool had_gains, const Monitor& monitor);

/// `problem` with the exploration of `chosen`, as far as `problem` leaves it open.
Problem with_exploration_of(const Problem& chosen, Problem problem);

/// The settings in which `chosen` differs, as keys that a problem file takes. Nothing if there are none.
std::optional<std::string> exploration_note(const Problem& given, const Problem& chosen);

/// How many paths would make the gains precise. Nothing if they are precise already.
std::optional<std::string> paths_note(const Learned& learned);

}  // namespace mflq
