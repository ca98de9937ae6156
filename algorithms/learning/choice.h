#pragma once

#include "algorithms/learning/estimator.h"
#include "algorithms/verdict/remarks.h"

namespace mflq {

/// The model chosen for a recording. Candidates must be fitted to be compared, so its fit comes with it.
struct ChosenModel {
  RecordingFit fit;
  TermTests terms;  ///< the tests of that fit's residuals
  Reasons reasons;
};

/// Chooses the estimator, the delay and the noise channels, unless the task fixes them. No later step changes
/// these choices. Throws InsufficientData if no model can be fitted.
ChosenModel choose_model(const CleanRecording& clean, const LearningTask& task);

}  // namespace mflq
