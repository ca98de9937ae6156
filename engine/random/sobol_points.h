#pragma once

#include <cstdint>
#include <span>

#include "engine/random/path_stream.h"

namespace mflq {

/// Sobol's sequence with the direction numbers of Boost.Random, under independent nested scramblings. Path i
/// takes point i / kScramblings of scrambling i % kScramblings, so every coordinate of it is uniform.
class SobolPoints {
 public:
  static constexpr std::int64_t kDimensions = 3667;
  static constexpr std::int64_t kScramblings = 16;
  static constexpr std::int64_t kMostPaths = kScramblings << 31;

  SobolPoints(std::int64_t seed, Purpose purpose);

  /// One coordinate of one path, within 0 and 1.
  [[nodiscard]] double uniform(std::int64_t dimension, std::int64_t path) const;
  /// One coordinate of the paths from `first` on, as standard normals.
  void normals(std::int64_t dimension, std::int64_t first, std::span<double> values) const;

 private:
  [[nodiscard]] std::uint64_t key(std::int64_t dimension, std::int64_t path) const;

  std::uint64_t family_;
};

}  // namespace mflq
