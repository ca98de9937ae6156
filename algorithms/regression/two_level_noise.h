#pragma once

#include "algorithms/recording/scaled_recording.h"
#include "engine/model/dynamics.h"

// If an input u takes only two values, u^2 is a constant plus a multiple of u. Noise that grows with u^2 then
// cannot be told from constant noise, although only the first of the two changes the gains.
namespace mflq {

bool has_two_level_input(const SurveyedRecording& source);

/// Takes the noise that such inputs leave open to be constant if `input_share` is 0, and to grow with u^2 if
/// it is 1.
Dynamics with_two_level_noise(Dynamics dynamics, const ScaledRecording& recording, double input_share);

}  // namespace mflq
