#pragma once

#include "algorithms/observer/loops.h"
#include "algorithms/observer/memory_fit.h"

namespace mflq {

// What the report shows of a design, in the log's units.

/// How the fit to the first two thirds of the log predicts the last.
Prediction predict_last_third(const Signals& signals, const RunSurvey& runs, const Predictor& early,
                              const RowScreen& screen, const Monitor& monitor);

FrequencyResponse frequency_response_of(const MemoryFit& fit, const Signals& signals, const RunSurvey& runs);

/// From the scaled equilibrium `from` to `to`. `dt` is the controller's step.
StepResponse step_response_of(const Predictor& model, const Feedback& feedback, const LoopProblem& problem,
                              const Vector& from, const Vector& to, double dt);

/// The map from (v, u) to a controller's state, after those have been constant for a long time.
Matrix resting_state(const Feedback& feedback);

}  // namespace mflq
