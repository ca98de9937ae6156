#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Complaint exact_sensors(const Evidence& evidence) {
  if (evidence.checks == nullptr || !evidence.checks->sensors_are_exact ||
      evidence.learned.estimator != Estimator::filter)
    return std::nullopt;
  const bool is_stale = evidence.checks->findings.refresh_period.maxCoeff() > 1;
  return std::string(
             "The sensors show no noise. The filter then leans on its own approximations, and its error bars "
             "can be too small. ") +
         (is_stale ? "Log at the rate of the slowest signal, so that the instrumental estimator can be used."
                   : "Use the instrumental estimator.");
}

}  // namespace

constexpr Finding kExactSensors{"exact_sensors", exact_sensors};

}  // namespace mflq
