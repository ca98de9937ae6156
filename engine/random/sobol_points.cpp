#include "engine/random/sobol_points.h"

#include <boost/random/sobol.hpp>

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "engine/random/normal_quantile.h"

namespace mflq {
namespace {

/// The direction numbers of one dimension, with their bits reversed because `scrambled` needs them so.
using Directions = std::array<std::uint32_t, 32>;

constexpr std::uint32_t reversed(std::uint32_t bits) {
  bits = (bits & 0x55555555) << 1 | (bits >> 1 & 0x55555555);
  bits = (bits & 0x33333333) << 2 | (bits >> 2 & 0x33333333);
  bits = (bits & 0x0f0f0f0f) << 4 | (bits >> 4 & 0x0f0f0f0f);
  return __builtin_bswap32(bits);
}

std::vector<Directions> read_directions() {
  static_assert(SobolPoints::kDimensions == BOOST_RANDOM_SOBOL_MAX_DIMENSION);
  boost::random::sobol sequence(SobolPoints::kDimensions);
  std::vector<Directions> table(SobolPoints::kDimensions);
  for (std::size_t bit = 0; bit < Directions().size(); ++bit) {
    // Boost counts in Gray code and skips the origin, so the next point is direction number `bit` itself.
    sequence.seed((std::uint64_t{2} << bit) - 2);
    for (Directions& numbers : table) numbers[bit] = reversed(static_cast<std::uint32_t>(sequence() >> 32));
  }
  return table;
}

const std::vector<Directions>& directions() {
  static const std::vector<Directions> table = read_directions();
  return table;
}

std::uint32_t reversed_point(const Directions& numbers, std::int64_t index) {
  std::uint32_t digits = 0;
  for (auto left = static_cast<std::uint32_t>(index); left != 0; left &= left - 1)
    digits ^= numbers[std::countr_zero(left)];
  return digits;
}

/// Owen's scrambling flips each digit by a random function of the digits before it. On reversed bits, sums
/// and products do that, as they only carry upwards. Adding the key's low 32 bits makes the result uniform.
constexpr std::uint32_t scrambled(std::uint32_t digits, std::uint64_t key) {
  digits ^= digits * 0x9e3779ba;
  digits += static_cast<std::uint32_t>(key);
  digits *= static_cast<std::uint32_t>(key >> 32) | 1;
  digits ^= digits * 0x85ebca6a;
  digits ^= digits * 0xc2b2ae36;
  return reversed(digits);
}

}  // namespace

SobolPoints::SobolPoints(std::int64_t seed, Purpose purpose)
    : family_(PathStream(seed, purpose, Draw::auxiliary, 0)()) {}

std::uint64_t SobolPoints::key(std::int64_t dimension, std::int64_t path) const {
  return scramble(family_ ^
                  scramble(static_cast<std::uint64_t>(dimension * kScramblings + path % kScramblings)));
}

double SobolPoints::uniform(std::int64_t dimension, std::int64_t path) const {
  const std::uint32_t digits = reversed_point(directions()[dimension], path / kScramblings);
  return (scrambled(digits, key(dimension, path)) + 0.5) * 0x1p-32;
}

void SobolPoints::normals(std::int64_t dimension, std::int64_t first, std::span<double> values) const {
  const Directions& of_dimension = directions()[dimension];
  const NormalQuantile& quantile = normal_quantile();
  std::array<std::uint64_t, kScramblings> keys{};
  for (std::int64_t i = 0; i < kScramblings; ++i) keys[i] = key(dimension, i);
  for (std::int64_t path = first; path < first + std::ssize(values);) {
    const std::uint32_t digits = reversed_point(of_dimension, path / kScramblings);
    const std::int64_t end = std::min(first + std::ssize(values), (path / kScramblings + 1) * kScramblings);
    for (; path < end; ++path)
      values[path - first] = quantile(scrambled(digits, keys[path & (kScramblings - 1)]));
  }
}

}  // namespace mflq
