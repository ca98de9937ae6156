#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

constexpr Index kLongestSoughtDelay = 10;

/// The longest delay that episodes of this length can show.
Index longest_delay(const ScaledRecording& recording);

/// The delay from -1 to `longest` that the data prefer clearly, or else 0. `misfit(delays)` is minus twice
/// the log-likelihood, up to a constant, when the input acts at each of those delays with a matrix of its
/// own.
Index choose_delay(Index longest, Index parameters_per_delay,
                   const std::function<double(const std::vector<Index>&)>& misfit);

/// For exact sensors: compares regressions on the same steps.
Index find_delay_by_regression(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
