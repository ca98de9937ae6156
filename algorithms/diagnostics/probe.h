#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// Whether, within excerpts of an episode, every input has a part that is no linear function of the state.
bool has_probe(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
