#pragma once

#include "algorithms/observer/loop_cost.h"
#include "engine/support/warnings.h"

namespace mflq {

/// The model of an agent's deviation from the average, and that of the average. They are the same unless the
/// agents interact.
struct PredictorPair {
  const Predictor& own;
  const Predictor& average;
};

/// What a controller is designed for.
struct LoopProblem {
  SignalLayout layout;
  Cost cost;  ///< in scaled units, with every matrix given, and with its discount for each sample of the
              ///< controller
  std::int64_t period = 1;
  /// Whether the average needs a loop of its own, because the cost or the dynamics involve it.
  bool has_average = false;
  /// The factors on the two models' noise. They are 1 if the models were fitted apart.
  double own_share = 1;
  double average_share = 1;
};

/// A controller for one model.
struct Loop {
  LqgGains gains;
  Feedback feedback;  ///< reads only the outputs and the disturbances
};

/// The loop on an agent's deviation, or on its own state if there is no other; and that on the average.
struct Loops {
  Loop own;
  std::optional<Loop> average;
  Warnings warnings;
};

/// Solves the general model's two Riccati equations on the state of the predictors. Throws NoAnswer.
Loops design_loops(const PredictorPair& models, const LoopProblem& problem);

/// What the loops cost on other models.
struct Consequence {
  double regret = 0;  ///< infinite if a loop is unstable, as is the next
  double cost = 0;
};
Consequence try_loops(const Loops& loops, const PredictorPair& models, const LoopProblem& problem);

}  // namespace mflq
