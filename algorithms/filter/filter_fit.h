#pragma once

#include "algorithms/diagnostics/recording_checks.h"
#include "algorithms/filter/scoring.h"

namespace mflq {

/// The most states plus inputs; the work grows as the fifth power.
constexpr Index kMostFilterVariables = 14;

constexpr bool filter_can_take(Index states, Index inputs) {
  return states <= kernels::kMostFilterStates && states + inputs <= kMostFilterVariables;
}

constexpr Index kMostChannels = 4;

struct FilterChoices {
  bool offset = true;
  std::optional<std::int64_t> delay;
  Index most_channels = kMostChannels;
};

struct FilterFit {
  TrackedFit tracked;
  ScoredModel scored;
};

/// The Kalman quasi-likelihood fit, with as many noise channels as the data show. Finds the delay unless one
/// is given, or the input is continuous. Throws InsufficientData.
FilterFit fit_filter(const SurveyedRecording& logged, const FilterChoices& choices,
                     const StageMonitors& stages);

}  // namespace mflq
