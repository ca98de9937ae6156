#include "algorithms/verdict/finding.h"

#include <algorithm>
#include <array>
#include <utility>

#include "algorithms/verdict/advice.h"

namespace mflq {

std::span<const Finding* const> findings() {
  static constexpr std::array kTable{
      &kPastStates,       &kPastInputs,          &kFutureInputs,       &kNonlinear,
      &kDriftingPlant,    &kOmittedOffset,       &kUndeclaredCoupling, &kPoorPrediction,
      &kExactSensors,     &kUnstableWhenSampled, &kUncheckedOffset,    &kCorrelatedResiduals,
      &kCoarseForProbe,   &kCoarseForDrift,      &kCoarseForNoise,     &kFewPathsForMoments,
      &kOpenNoise,        &kUncertainGain,       &kUnprovenStability,  &kEulerBias,
      &kShortenedMoments, &kThinnedMoments,      &kFragileFit,         &kIndefiniteCost};
  return kTable;
}

Warnings judge_data(const DataEvidence& evidence) {
  std::vector<std::pair<double, Warning>> found;
  for (const Finding* finding : findings()) {
    const Misfit misfit = finding->check_data != nullptr ? finding->check_data(evidence) : Misfit{};
    if (misfit.complaint)
      found.emplace_back(-misfit.weight, Warning{std::string(finding->name), *misfit.complaint});
  }
  std::ranges::stable_sort(found, {}, &std::pair<double, Warning>::first);
  Warnings warnings;
  for (const auto& [order, warning] : found) warnings.push_back(warning);
  if (!warnings.empty())
    warnings.front().text +=
        " While the data do not fit the model, the gains may be far off, and their error bars do not show "
        "it.";
  return warnings;
}

Warnings judge_gains(const Evidence& evidence, bool advise) {
  Warnings warnings;
  for (const Finding* finding : findings()) {
    Complaint complaint = finding->check != nullptr ? finding->check(evidence) : std::nullopt;
    if (!complaint) continue;
    if (finding->needs_better_data && std::exchange(advise, false))
      *complaint += " " + excitation_advice(evidence.statistics);
    warnings.push_back({std::string(finding->name), *complaint});
  }
  return warnings;
}

}  // namespace mflq
