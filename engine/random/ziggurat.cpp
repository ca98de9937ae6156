#include "engine/random/ziggurat.h"

#include <bit>
#include <cmath>
#include <numbers>

#include "engine/random/path_stream.h"

namespace mflq {
namespace {

// The edge of the lowest layer for which the highest ends exactly at the peak.
constexpr long double kTailStart = 4.03884984610950452271442L;
constexpr std::uint64_t kShareBits = 0xfff;

long double density(long double x) { return std::exp(-x * x / 2); }

double tail_value(pcg64_once_insecure& random) {
  constexpr auto kStart = static_cast<double>(kTailStart);
  for (;;) {
    const double beyond = -std::log(open_uniform(random())) / kStart;
    if (-2 * std::log(open_uniform(random())) > beyond * beyond) return kStart + beyond;
  }
}

}  // namespace

Ziggurat::Ziggurat() {
  const long double tail_area = std::sqrt(std::numbers::pi_v<long double> / 2) *
                                std::erfc(kTailStart / std::numbers::sqrt2_v<long double>);
  const long double area = kTailStart * density(kTailStart) + tail_area;
  // The lowest layer is widened to stand for the tail too.
  long double width = area / density(kTailStart);
  long double height = 0;
  for (std::uint64_t layer = 0; layer < kLayers; ++layer) {
    height += area / width;
    const long double above = layer + 1 < kLayers ? std::sqrt(-2 * std::log(height)) : 0;
    const auto share = static_cast<std::uint64_t>(above / width * 2048);
    widths_[layer] = std::bit_cast<double>(
        (std::bit_cast<std::uint64_t>(static_cast<double>(2 * width)) & ~kShareBits) | share);
    heights_[layer + 1] = static_cast<double>(height);
    width = above;
  }
}

double Ziggurat::normal(std::uint64_t word) const {
  pcg64_once_insecure random(scramble(word));
  for (;; word = random()) {
    const std::uint64_t layer = word % kLayers;
    const double x = static_cast<double>(static_cast<std::int64_t>(word) >> 12) * 0x1p-52 * widths_[layer];
    if (2 * std::abs(x) < widths_[layer + 1]) return x;
    if (layer == 0) return std::copysign(tail_value(random), x);
    const double height = heights_[layer] + open_uniform(random()) * (heights_[layer + 1] - heights_[layer]);
    if (height < std::exp(-x * x / 2)) return x;
  }
}

const Ziggurat& ziggurat() {
  static const Ziggurat table;
  return table;
}

}  // namespace mflq
