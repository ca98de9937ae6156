#include "algorithms/verdict/finding.h"

#include <array>
#include <utility>

#include "algorithms/verdict/advice.h"

namespace mflq {

std::span<const Finding* const> findings() {
  static constexpr std::array kTable{
      &kUncheckedOffset,    &kCorrelatedResiduals, &kCoarseForProbe, &kCoarseForDrift,    &kCoarseForNoise,
      &kFewPathsForMoments, &kOpenNoise,           &kUncertainGain,  &kUnprovenStability, &kEulerBias,
      &kShortenedMoments,   &kThinnedMoments,      &kFragileFit,     &kIndefiniteCost};
  return kTable;
}

Warnings judge(const Evidence& evidence) {
  Warnings warnings;
  bool advised = false;
  for (const Finding* finding : findings()) {
    Complaint complaint = finding->check(evidence);
    if (!complaint) continue;
    if (finding->needs_better_data && !std::exchange(advised, true))
      *complaint += " " + excitation_advice(evidence.statistics);
    warnings.push_back({std::string(finding->name), *complaint});
  }
  return warnings;
}

}  // namespace mflq
