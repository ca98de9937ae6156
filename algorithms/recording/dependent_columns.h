#pragma once

#include <optional>
#include <string>

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// Throws InsufficientData if a state or an input never changes, because its effect cannot be told from an
/// offset.
void require_variation(const SurveyedRecording& source, const Learning& learning);

/// Names a state that is a linear function of the other states, or an input that is one of the other inputs,
/// and says what to do about it. Returns nothing if there is none.
std::optional<std::string> find_dependent_column(const SurveyedRecording& source, const Monitor& monitor);

}  // namespace mflq
