#pragma once

#include <array>
#include <bit>
#include <cstdint>

namespace mflq {

/// The inverse of the normal distribution function, to within 1e-9. Each range [2^-(k+1), 2^-k] of the tail
/// probability is cut into 64 pieces, with a cubic on each: ten times as fast as a rational approximation.
class NormalQuantile {
 public:
  NormalQuantile();

  /// The quantile of the probability (bits + 1/2) / 2^32.
  double operator()(std::uint32_t bits) const {
    const std::uint32_t upper = bits >> 31;
    const auto tail = std::bit_cast<std::uint64_t>(static_cast<double>(bits ^ (0 - upper)) + 0.5);
    const std::array<double, 4>& cubic = cubics_[(tail >> kWithinBits) - kFirstPiece];
    const double t = static_cast<double>(static_cast<std::int64_t>(tail & (kPiece - 1))) * (1.0 / kPiece);
    const double lower = (cubic[0] + t * cubic[1]) + t * t * (cubic[2] + t * cubic[3]);
    return std::bit_cast<double>(std::bit_cast<std::uint64_t>(lower) ^ std::uint64_t{upper} << 63);
  }

 private:
  // A piece's index comes from a double's exponent and its top six fraction bits. The other 46 give t.
  static constexpr int kWithinBits = 46;
  static constexpr std::uint64_t kPiece = std::uint64_t{1} << kWithinBits;
  static constexpr std::uint64_t kFirstPiece = std::bit_cast<std::uint64_t>(0.5) >> kWithinBits;
  static constexpr std::uint64_t kPieces =
      (std::bit_cast<std::uint64_t>(0x1p31) >> kWithinBits) - kFirstPiece;

  std::array<std::array<double, 4>, kPieces> cubics_{};
};

const NormalQuantile& normal_quantile();

}  // namespace mflq
