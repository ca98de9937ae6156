#include "algorithms/riccati/gain_equations.h"
#include "algorithms/verdict/finding.h"

namespace mflq {

constexpr Finding kIndefiniteCost{"indefinite_cost", [](const Evidence& evidence) {
                                    return !evidence.objective.horizon &&
                                                   is_indefinite(evidence.objective.Q())
                                               ? Complaint(indefinite_cost_text(evidence.objective))
                                               : std::nullopt;
                                  }};

}  // namespace mflq
