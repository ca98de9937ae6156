#pragma once

#include "algorithms/observer/design_task.h"

namespace mflq {

/// A controller from a log of inputs and outputs alone; docs/design.md has the method. Throws InputError for
/// what it cannot do, and InsufficientData if the data give no controller at all.
Design design_controller(const SurveyedRecording& source, const DesignTask& task);

}  // namespace mflq
