#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// Whether every input has a probe: variation within an excerpt that no affine function of x explains.
bool has_probe(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
