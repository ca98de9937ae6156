#pragma once

#include "algorithms/filter/sensor_model.h"
#include "algorithms/recording/scaled_recording.h"

namespace mflq {

struct FirstGuess {
  SensorModel model;    ///< without channels
  Vector least_sensor;  ///< variances below which a filter would chase the errors of its own approximations
};

/// From a regression over windows of a few samples, in which the sensors' noise weighs less than in one step.
/// Throws InsufficientData if there are too few.
FirstGuess first_guess(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
