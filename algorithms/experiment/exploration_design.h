#pragma once

#include "engine/model/dynamics.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Rounds a chosen setting, so that a note can print it briefly and still reproduce the run exactly.
double to_four_digits(double value);

/// A cost whose optimal gain stabilizes the plant, which a discounted or finite-horizon optimum need not do.
/// It is the given cost without its discount if that is of the paper's kind, and otherwise Q = I and R = I.
Cost holding_cost(Cost cost);

/// The problem with a K0, and whichever of the step, the duration and the band are open, chosen to suit
/// fitted dynamics. The duration is short, for a trial.
Problem designed_for(const Dynamics& fitted, Problem problem, const Monitor& monitor);

/// Adapts the open settings to paths that end before the system has turned many times. A shared probe then
/// takes too few values, so each path gets one of its own, and a faster one.
void suit_short_paths(Problem& problem);

}  // namespace mflq
