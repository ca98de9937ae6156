#pragma once

#include "algorithms/observer/design_task.h"
#include "algorithms/observer/memory_fit.h"

namespace mflq {

/// The data support a controller whose regret is below this on 95% of the models that they allow.
constexpr double kMostRegret = 0.25;

/// A log and a task in scaled units, with the sums that compare its memories. Refers to both arguments, and
/// its members refer to each other, so it is not to be copied.
struct DesignData {
  DesignData(const SurveyedRecording& log, const DesignTask& asked);

  const SurveyedRecording& source;
  const DesignTask& task;
  SignalSets sets;
  std::vector<const Signals*> signals;  ///< the one or two of `sets`
  LoopProblem problem;
  MemorySearch search;
};

/// A fit with one ridge, its controller, and what that would cost on the models that the data allow.
struct DesignAttempt {
  double ridge = 0;
  MemoryChoice choice;
  std::vector<MemoryFit> fits;  ///< for each set of signals
  Loops loops;
  Regret regret;
  double cost_deviation = 0;

  [[nodiscard]] PredictorPair chosen() const { return {fits.front().chosen, fits.back().chosen}; }
};

/// With almost no noise and a probe of narrow band, the fit is wild where it was never probed. A ridge is
/// used only if the plain fit's controller is probably bad, and the ridge gives a steady one. Throws
/// InsufficientData if no fit has a controller.
DesignAttempt steadiest_attempt(const DesignData& data);

}  // namespace mflq
