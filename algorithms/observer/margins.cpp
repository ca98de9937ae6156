#include "algorithms/observer/margins.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

using Complex = std::complex<double>;

/// c' (zI - T)^-1 b for a quasi-triangular T, by back substitution. `rows` is T transposed.
Complex transfer_at(Complex z, const Matrix& rows, const Vector& b, const Vector& c) {
  const Index n = b.size();
  Vector real(n);
  Vector imaginary(n);
  const auto right_side = [&](Index row, Index solved) {
    return Complex(b(row) + rows.col(row).tail(solved).dot(real.tail(solved)),
                   rows.col(row).tail(solved).dot(imaginary.tail(solved)));
  };
  const auto set = [&](Index row, Complex value) {
    std::tie(real(row), imaginary(row)) = std::pair(value.real(), value.imag());
  };
  for (Index i = n - 1; i >= 0; --i) {
    const Complex lower = right_side(i, n - 1 - i);
    if (i == 0 || rows(i - 1, i) == 0) {
      set(i, lower / (z - rows(i, i)));
      continue;
    }
    const Complex upper = right_side(i - 1, n - 1 - i);
    const Complex determinant = (z - rows(i - 1, i - 1)) * (z - rows(i, i)) - rows(i, i - 1) * rows(i - 1, i);
    set(i, (rows(i - 1, i) * upper + (z - rows(i - 1, i - 1)) * lower) / determinant);
    set(i - 1, ((z - rows(i, i)) * upper + rows(i, i - 1) * lower) / determinant);
    --i;
  }
  return {c.dot(real), c.dot(imaginary)};
}

/// Collects margins from the closed loop's transfer function T = -L / (1 + L), from an error at one input to
/// the controller's command for it.
class MarginSearch {
 public:
  /// The frequencies must rise from 0 to pi.
  void take(double frequency, Complex T) {
    margins.modulus = std::min(margins.modulus, 1 / std::abs(1.0 + T));
    if (frequency == 0 || frequency == std::numbers::pi) {
      take_real(T.real());
    } else if (last_.imag() * T.imag() < 0 && last_frequency_ > 0) {
      take_real(std::lerp(last_.real(), T.real(), last_.imag() / (last_.imag() - T.imag())));
    }
    // |L| = 1 where the real part of T is -1/2.
    if (frequency > 0 && (last_.real() + 0.5) * (T.real() + 0.5) < 0) {
      const double share = (last_.real() + 0.5) / (last_.real() - T.real());
      const Complex crossing = last_ + share * (T - last_);
      const double angle = std::arg(crossing / (1.0 + crossing));
      margins.phase = std::min(margins.phase, std::abs(angle) * 180 / std::numbers::pi);
      margins.delay = std::min(margins.delay, (angle < 0 ? angle + 2 * std::numbers::pi : angle) /
                                                  std::lerp(last_frequency_, frequency, share));
    }
    last_ = T;
    last_frequency_ = frequency;
  }

  static constexpr double kNoLimit = std::numeric_limits<double>::infinity();
  Margins margins{kNoLimit, 0, kNoLimit, kNoLimit, kNoLimit};

 private:
  /// Where T is real, the factor 1 + 1 / T puts a pole on the unit circle.
  void take_real(double T) {
    if (T > 0) margins.gain = std::min(margins.gain, 1 + 1 / T);
    if (T < 0) margins.gain_down = std::max(margins.gain_down, 1 + 1 / T);
  }

  Complex last_;
  double last_frequency_ = 0;
};

}  // namespace

Margins margins_of(const SampledPlant& plant, const Feedback& feedback) {
  constexpr int kFrequencies = 2000;
  constexpr double kDecades = 6;
  const ClosedPlant loop = closed_plant(plant, feedback);
  const RealSchur schur = real_schur(loop.A);
  if (!(schur.radius < 1)) return {1, 1, 0, 0, 0};
  const Matrix rows = schur.T.transpose();
  const Matrix errors = inner_products(schur.U.topRows(plant.B.rows()), plant.B);
  const Matrix commands = inner_products(schur.U, loop.input.transpose());
  MarginSearch search;
  for (Index input = 0; input < plant.B.cols(); ++input) {
    for (int k = 0; k <= kFrequencies; ++k) {
      const double frequency =
          k == 0 ? 0 : std::numbers::pi * std::pow(10, kDecades * (k - kFrequencies) / kFrequencies);
      search.take(frequency,
                  transfer_at(std::polar(1.0, frequency), rows, errors.col(input), commands.col(input)));
    }
  }
  return search.margins;
}

Margins worse_of(const Margins& first, const Margins& second) {
  return {std::min(first.gain, second.gain), std::max(first.gain_down, second.gain_down),
          std::min(first.phase, second.phase), std::min(first.delay, second.delay),
          std::min(first.modulus, second.modulus)};
}

}  // namespace mflq
