#include "engine/random/ziggurat.h"

#include <bit>
#include <cmath>
#include <numbers>

#include "engine/random/path_stream.h"

namespace mflq {
namespace {

// Where the tail begins. With this value, kStrips strips of equal area end exactly at the density's peak.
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
  // The lowest strip is widened so that its area includes that of the tail.
  long double width = area / density(kTailStart);
  long double height = 0;
  for (std::uint64_t strip = 0; strip < kStrips; ++strip) {
    height += area / width;
    const long double above = strip + 1 < kStrips ? std::sqrt(-2 * std::log(height)) : 0;
    const auto share = static_cast<std::uint64_t>(above / width * 2048);
    widths_[strip] = std::bit_cast<double>(
        (std::bit_cast<std::uint64_t>(static_cast<double>(2 * width)) & ~kShareBits) | share);
    heights_[strip + 1] = static_cast<double>(height);
    width = above;
  }
}

double Ziggurat::normal(std::uint64_t word) const {
  pcg64_once_insecure random(scramble(word));
  for (;; word = random()) {
    const std::uint64_t strip = word % kStrips;
    const double x = static_cast<double>(static_cast<std::int64_t>(word) >> 12) * 0x1p-52 * widths_[strip];
    if (2 * std::abs(x) < widths_[strip + 1]) return x;
    if (strip == 0) return std::copysign(tail_value(random), x);
    const double height = heights_[strip] + open_uniform(random()) * (heights_[strip + 1] - heights_[strip]);
    if (height < std::exp(-x * x / 2)) return x;
  }
}

const Ziggurat& ziggurat() {
  static const Ziggurat table;
  return table;
}

}  // namespace mflq
