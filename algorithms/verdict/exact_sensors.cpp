#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Complaint exact_sensors(const Evidence& evidence) {
  // With a stale signal there is no other estimator, and the gaps between its values do the work of noise.
  if (evidence.checks == nullptr || !evidence.checks->sensors_are_exact ||
      evidence.learned.estimator != Estimator::filter)
    return std::nullopt;
  return "The sensors show no noise. The filter then leans on its own approximations, and its error bars can "
         "be too small. Use the instrumental estimator.";
}

}  // namespace

constexpr Finding kExactSensors{"exact_sensors", exact_sensors};

}  // namespace mflq
