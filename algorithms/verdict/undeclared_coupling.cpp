#include <fmt/format.h>
#include <algorithm>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Misfit undeclared_coupling(const DataEvidence& evidence) {
  if (evidence.checks == nullptr) return {};
  const auto& [on_average, correlation, share_clock] = evidence.checks->coupling;
  if (!on_average && correlation == 0) return {};
  const std::string sign =
      on_average
          ? fmt::format("the residuals of state {} depend on {} over the episodes", on_average->state + 1,
                        on_average->term)
          : fmt::format("the residuals of two episodes at one time have the correlation {:.2g}", correlation);
  return {fmt::format("The episodes are probably agents that feel each other, or share their noise: {}. If "
                      "they ran together, import "
                      "the log with --interacting.",
                      sign),
          on_average ? on_average->share : 0};
}

}  // namespace

constexpr Finding kUndeclaredCoupling{.name = "agents_interact", .check_data = undeclared_coupling};

}  // namespace mflq
