#include <fmt/format.h>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

struct Explanation {
  const char* cause;
  const char* remedy;
};

Explanation explain(Omission kind, std::string_view term) {
  switch (kind) {
    case Omission::past_states:
      return {"A state is probably missing, or a sensor is filtered",
              "Log the missing state, such as a velocity or a second temperature, and use signals as they "
              "are measured."};
    case Omission::past_inputs:
      return {"A state is probably missing, or the input acts late",
              "Log the missing state, such as a velocity or the actuator's own. Otherwise check "
              "--input-hold, or set learning.delay if the delay is over 10 samples."};
    case Omission::future_inputs:
      return {
          "The input acts before it is logged",
          "Check that the columns line up in time, and use --input-hold linear if the input is continuous."};
    case Omission::nonlinear:
      if (term.starts_with("the sign of x"))
        return {"The plant is not linear, and probably has friction",
                "Compensate the friction, or record where that state keeps its sign."};
      if (term.find(" of u") != std::string_view::npos)
        return {"The input is not linear, and probably saturates or has a dead zone",
                "Log the input as it is applied, or keep it within its linear range."};
      return {"The plant is not linear over this range",
              "Record smaller movements about one operating point."};
    case Omission::drift:
      return {"The plant changes while it is recorded",
              "Let it settle first, and learn from a part in which it stays the same."};
    case Omission::offset:
      break;
  }
  return {"The plant has an offset", "Leave learning.offset = true."};
}

template <Omission Kind>
Misfit omission(const DataEvidence& evidence) {
  if (evidence.checks == nullptr) return {};
  const std::optional<Dependence>& found = evidence.checks->dependences.at(static_cast<std::size_t>(Kind));
  if (!found) return {};
  const auto [cause, remedy] = explain(Kind, found->term);
  return {fmt::format("{}: the residuals of state {} depend on {}, which explains {:.2g}% of them. {}", cause,
                      found->state + 1, found->term, std::min(99.0, 100 * found->share), remedy),
          found->share};
}

}  // namespace

constexpr Finding kPastStates{.name = "depends_on_past_states",
                              .check_data = omission<Omission::past_states>};
constexpr Finding kPastInputs{.name = "depends_on_past_inputs",
                              .check_data = omission<Omission::past_inputs>};
constexpr Finding kFutureInputs{.name = "depends_on_future_inputs",
                                .check_data = omission<Omission::future_inputs>};
constexpr Finding kNonlinear{.name = "nonlinear", .check_data = omission<Omission::nonlinear>};
constexpr Finding kDriftingPlant{.name = "plant_changes", .check_data = omission<Omission::drift>};
constexpr Finding kOmittedOffset{.name = "omitted_offset", .check_data = omission<Omission::offset>};

}  // namespace mflq
