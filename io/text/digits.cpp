#include "io/text/digits.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

int exponent_of(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }

}  // namespace

std::string error_text(double error) { return std::isnan(error) ? "-" : value_text(error, error); }

std::string value_text(double value, double error) {
  constexpr int kMostDecimals = 6;
  constexpr int kMostDigits = 12;
  if (std::isnan(value)) return "-";
  if (!(error > 0) || !std::isfinite(error + value)) return fmt::format("{:.6g}", value + 0.0);
  // From 0.0995 on, two digits round up to 0.10.
  int last_place = exponent_of(error / 0.995) - 1;
  if (value != 0) last_place = std::max(last_place, exponent_of(value) + 1 - kMostDigits);
  const double unit = std::pow(10.0, last_place);
  const double rounded = std::round(value / unit) * unit + 0.0;  // adding zero turns -0 into 0
  const bool is_plain = last_place <= 3 && (last_place >= -kMostDecimals || std::abs(rounded) >= 1e-3);
  if (is_plain) return fmt::format("{:.{}f}", rounded, std::max(0, -last_place));
  return rounded == 0 ? "0" : fmt::format("{:.{}e}", rounded, std::max(0, exponent_of(rounded) - last_place));
}

std::string with_error(double value, double error) {
  return value_text(value, error) + " +- " + error_text(error);
}

}  // namespace mflq
