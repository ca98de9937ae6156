#pragma once

#include <mflq/results.h>

#include "algorithms/recording/signal_profile.h"
#include "engine/support/monitor.h"

namespace mflq {

/// Finds spikes, in the order of the samples: one to three values that leave a signal by far more than it
/// otherwise moves. A lasting jump is not a spike, nor is a pulse of an input that the states respond to.
std::vector<SetAside> find_spikes(const Recording& recording, const std::vector<SignalProfile>& profiles,
                                  const Monitor& monitor);

}  // namespace mflq
