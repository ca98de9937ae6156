#pragma once

#include <mflq/problem.h>
#include <vector>

namespace mflq {

/// Dynamics seen through noisy sensors, in the units of a ScaledRecording:
///     dx = F (x, u, 1) dt + sum_j G_j (x, u, 1) dw_j + additive noise,    y = x + white noise.
struct SensorModel {
  Matrix F;  ///< columns beyond (x, u, 1) act on FilterSetting::past
  std::vector<Matrix> channels;
  Vector additive;  ///< each state's variance per step
  Vector sensor;    ///< each sensor's variance

  [[nodiscard]] Index states() const { return F.rows(); }

  /// All parameters in one vector: F by columns, `additive`, `sensor`, and then each channel by columns.
  [[nodiscard]] Vector parameters() const {
    Vector all(first_channel() + std::ssize(channels) * (channels.empty() ? 0 : channels.front().size()));
    all.head(first_channel()) << F.reshaped(), additive, sensor;
    for (Index j = 0; j < std::ssize(channels); ++j)
      all.segment(first_channel() + j * channels[j].size(), channels[j].size()) = channels[j].reshaped();
    return all;
  }

  [[nodiscard]] SensorModel with_parameters(const Vector& all) const {
    SensorModel other = *this;
    other.F.reshaped() = all.head(F.size());
    other.additive = all.segment(F.size(), states());
    other.sensor = all.segment(F.size() + states(), states());
    for (Index j = 0; j < std::ssize(channels); ++j)
      other.channels[j].reshaped() =
          all.segment(first_channel() + j * channels[j].size(), channels[j].size());
    return other;
  }

  [[nodiscard]] Index first_channel() const { return F.size() + 2 * states(); }
};

}  // namespace mflq
