#pragma once

#include <optional>

#include "algorithms/recording/past_inputs.h"

namespace mflq {

/// The delays, in whole samples, that are worth comparing. Fractions between two of them are compared too.
struct DelayCandidates {
  Index longest_near = 0;    ///< every delay from 0 to this one is a candidate
  std::optional<Index> far;  ///< a longer delay that a coarse scan points to; its neighbours are candidates
  bool late = false;         ///< whether -1 is one

  /// The inputs that the candidates need, with those next to the focus.
  [[nodiscard]] PastInputs inputs(Index shift, Index focus) const;
};

DelayCandidates find_delay_candidates(const ScaledRecording& recording, const Monitor& monitor);

}  // namespace mflq
