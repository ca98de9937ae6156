#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// The least share of any input's variance that is a probe: variation that no affine function of x explains.
/// Both are taken within excerpts, as the gain may differ between episodes. An input that is constant in each
/// counts as all probe.
double probe_share(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
