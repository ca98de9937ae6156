#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// The least share of any input's variance that is a probe: variation within an excerpt that no affine
/// function of x explains.
double probe_share(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
