#pragma once

#include "algorithms/filter/sensor_model.h"
#include "algorithms/recording/scaled_recording.h"

namespace mflq {

struct FirstGuess {
  SensorModel model;    ///< without channels
  Vector least_sensor;  ///< floors under the sensors' variances, lest the filter fit its own approximations
};

/// A starting model, from regressing the change in x over windows of up to 8 steps on the integral of z.
/// Sensor noise matters less there than in one step. Throws InsufficientData if there are too few windows.
FirstGuess first_guess(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
