#pragma once

#include <array>
#include <cstdint>

namespace mflq {

/// Marsaglia and Tsang's ziggurat: strips of equal area under the normal density. One 64-bit word gives a
/// strip (its low 10 bits) and a position across that strip (its top 52, as a signed number). Over 99.5% of
/// positions lie under the strip above, and are normal as they are.
class Ziggurat {
 public:
  static constexpr std::uint64_t kStrips = 1024;

  Ziggurat();

  /// Each strip's full width. Its last 12 bits are replaced by the share, in 2048ths, which surely lies under
  /// the strip above, so that one look-up fetches both; this moves a width by less than 1e-12 of itself.
  [[nodiscard]] const double* widths() const { return widths_.data(); }
  /// The density, without its constant, at the bottom of a strip; strip kStrips is the peak.
  [[nodiscard]] double height(std::uint64_t strip) const { return heights_[strip]; }

  /// The normal of any word. Further randomness comes from a generator seeded with the word, so that a path's
  /// own stream advances by one word for each normal.
  [[nodiscard]] double normal(std::uint64_t word) const;

 private:
  std::array<double, kStrips + 1> widths_{};
  std::array<double, kStrips + 1> heights_{};
};

/// The one, constant table.
const Ziggurat& ziggurat();

}  // namespace mflq
