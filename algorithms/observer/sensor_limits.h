#pragma once

#include <optional>

#include "algorithms/recording/cleaning.h"

namespace mflq {

/// An output that runs into the same limit again and again, and stays there.
struct SensorLimit {
  Index output = 0;
  double value = 0;
  std::int64_t samples = 0;  ///< at the limit
};

/// A steady output whose last digit flickers also stays at its highest value. But it always comes there from
/// the same neighbouring value, and so does not count.
std::optional<SensorLimit> find_sensor_limit(const SurveyedRecording& source, const Monitor& monitor);

}  // namespace mflq
