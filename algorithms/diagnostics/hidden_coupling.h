#pragma once

#include <optional>

#include "algorithms/diagnostics/omitted_terms.h"

namespace mflq {

/// Signs that episodes which were taken to be independent felt each other.
struct CouplingSigns {
  std::optional<Dependence> on_average;
  double correlation =
      0;  ///< between two episodes' residuals at one time, if it is sure and widens the error bars
  bool share_clock = false;  ///< so that they could be tested
};

/// Tests the residuals of the scaled drift F, if the episodes share a clock. For independent agents there is
/// a sign in about one recording in 500.
CouplingSigns find_coupling(const ScaledRecording& recording, const Matrix& F, const Tracker& track,
                            const Monitor& monitor);

}  // namespace mflq
