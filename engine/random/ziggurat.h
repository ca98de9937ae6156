#pragma once

#include <array>
#include <cstdint>

namespace mflq {

/// Marsaglia and Tsang's ziggurat covers f(x) = exp(-x^2 / 2) with a stack of horizontal strips of equal
/// area. One 64-bit word picks a strip (its low 10 bits) and an x across it (its top 52, signed). Over 99.5%
/// of the time x lies under the narrower strip above, and is accepted at once. Otherwise the lowest strip
/// draws from the tail, and any other draws a height y within itself, and accepts x if y < f(x) or else
/// starts again.
class Ziggurat {
 public:
  static constexpr std::uint64_t kStrips = 1024;

  Ziggurat();

  /// Each strip's full width. Its low 12 bits are replaced by floor(2048 * width above / width), so that one
  /// look-up also gives the bound for accepting at once. This changes a width by less than 1e-12 of itself.
  [[nodiscard]] const double* widths() const { return widths_.data(); }
  /// f at the bottom of a strip; height(kStrips) is the peak.
  [[nodiscard]] double height(std::uint64_t strip) const { return heights_[strip]; }

  /// Turns a word into a standard normal. Any further random bits come from a generator seeded with the word,
  /// so that a path's own stream advances by exactly one word for each normal.
  [[nodiscard]] double normal(std::uint64_t word) const;

 private:
  std::array<double, kStrips + 1> widths_{};
  std::array<double, kStrips + 1> heights_{};
};

const Ziggurat& ziggurat();

}  // namespace mflq
