#pragma once

#include <mflq/results.h>

#include "algorithms/recording/signal_profile.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Finds values that leave a signal and come back within three samples, by far more than it otherwise moves.
/// A jump that stays is none, nor is a pulse of an input that the states respond to. In the order of the
/// samples.
std::vector<SetAside> find_spikes(const Recording& recording, const std::vector<SignalProfile>& profiles,
                                  const Monitor& monitor);

}  // namespace mflq
