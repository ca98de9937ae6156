#include <fmt/format.h>

#include <cmath>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Complaint open_noise(const Evidence& evidence) {
  // In data without noise, both errors are those of the integration rule.
  constexpr double kNegligible = 1e-5;
  const double open = evidence.open_gain_error;
  if (open <= std::max(evidence.gain_error, kNegligible)) return std::nullopt;
  return fmt::format(
      "The data do not determine how the noise depends on the states and inputs, as when an input takes only "
      "two "
      "values. The gains assume that what is left open does not grow with the input; otherwise K could be "
      "off by {}, where its standard error "
      "is {:.2g}%. Use three or more levels of each input, and let every state vary.",
      std::isfinite(open) ? fmt::format("up to {:.2g}%", 100 * open) : "any amount",
      100 * evidence.gain_error);
}

}  // namespace

constexpr Finding kOpenNoise{"noise_undetermined", open_noise};

}  // namespace mflq
