#pragma once

#include "algorithms/learning/estimator.h"
#include "algorithms/verdict/remarks.h"

namespace mflq {

/// The model of a recording that won. Candidates must be fitted to be compared, so its fit comes with it.
struct ChosenModel {
  RecordingFit fit;
  TermTests terms;  ///< of that fit's residuals
  Reasons reasons;
};

/// Settles the estimator, the delay and the noise, as far as the task leaves them open. Nothing later goes
/// back on it. Throws InsufficientData if no model can be fitted.
ChosenModel choose_model(const CleanRecording& clean, const LearningTask& task);

}  // namespace mflq
