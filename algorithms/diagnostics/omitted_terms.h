#pragma once

#include <array>
#include <optional>
#include <string>

#include "algorithms/diagnostics/tracker.h"

namespace mflq {

/// The kinds of thing that a linear model of a recording could be missing.
enum class Omission : std::uint8_t { past_states, past_inputs, future_inputs, nonlinear, drift, offset };
constexpr std::size_t kOmissions = 6;

/// Something that the residuals of one state clearly depend on.
struct Dependence {
  Index state = 0;
  std::string term;  ///< such as "the sign of x2"
  double share = 0;  ///< of the residuals' variance that it explains
};

/// For each kind of omission, the strongest dependence. Where the model is right there is any at all in about
/// 2% of recordings.
using Dependences = std::array<std::optional<Dependence>, kOmissions>;

/// Tests the residuals of the scaled drift F against each term that could be missing, beyond what F's own
/// terms explain.
Dependences find_omitted_terms(const ScaledRecording& recording, const Matrix& F, const Tracker& track,
                               const Monitor& monitor);

}  // namespace mflq
