#pragma once

#include <array>
#include <cstdint>

namespace mflq {

/// Marsaglia and Tsang's ziggurat: layers of equal area under the normal density. One 64-bit word gives a
/// layer (its low 10 bits) and a position across that layer (its top 52, as a signed number). Over 99.5% of
/// positions lie under the layer above, and are normal as they are.
class Ziggurat {
 public:
  static constexpr std::uint64_t kLayers = 1024;

  Ziggurat();

  /// Each layer's full width. Its last 12 bits are replaced by the share, in 2048ths, which surely lies under
  /// the layer above, so that one look-up fetches both; this moves a width by less than 1e-12 of itself.
  [[nodiscard]] const double* widths() const { return widths_.data(); }
  /// The density, without its constant, at the bottom of a layer; layer kLayers is the peak.
  [[nodiscard]] double height(std::uint64_t layer) const { return heights_[layer]; }

  /// The normal of any word. Further randomness comes from a generator seeded with the word, so that a path's
  /// own stream advances by one word for each normal.
  [[nodiscard]] double normal(std::uint64_t word) const;

 private:
  std::array<double, kLayers + 1> widths_{};
  std::array<double, kLayers + 1> heights_{};
};

/// The one, constant table.
const Ziggurat& ziggurat();

}  // namespace mflq
