#include "engine/random/normal_quantile.h"

#include <cmath>
#include <numbers>

namespace mflq {
namespace {

double normal_density(double z) {
  return std::exp(-z * z / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}

/// Solves Phi(z) = probability by Newton's method. The given z is the quantile of a probability within 2%.
double quantile_near(double z, double probability) {
  for (int step = 0; step < 4; ++step)
    z -= (std::erfc(-z / std::numbers::sqrt2) / 2 - probability) / normal_density(z);
  return z;
}

}  // namespace

NormalQuantile::NormalQuantile() {
  const auto probability = [](std::uint64_t piece) {
    return std::bit_cast<double>((kFirstPiece + piece) << kWithinBits) * 0x1p-32;
  };
  double end = 0;
  for (std::uint64_t piece = kPieces; piece-- > 0;) {
    const double start = quantile_near(end, probability(piece));
    const double width = probability(piece + 1) - probability(piece);
    const double first_slope = width / normal_density(start);
    const double last_slope = width / normal_density(end);
    cubics_[piece] = {start, first_slope, 3 * (end - start) - 2 * first_slope - last_slope,
                      first_slope + last_slope - 2 * (end - start)};
    end = start;
  }
}

const NormalQuantile& normal_quantile() {
  static const NormalQuantile table;
  return table;
}

}  // namespace mflq
