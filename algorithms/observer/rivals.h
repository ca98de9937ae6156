#pragma once

#include "algorithms/observer/memory_rows.h"

namespace mflq {

// A rival is the model that holds if one of the fit's assumptions is false. Each function returns one only if
// it fits the data better than the `chosen` predictor by more than chance explains. It has the same memory.

struct SmallMovements {
  Predictor model;
  /// An output that has lost over a third of its sensitivity at one standard deviation from the point. What
  /// its sensor hides there no curve can restore, so the model is then no guide.
  std::optional<Index> flattening_output;
};

/// The plant in small movements about `point`, if each control and each output may pass through a curve of
/// its own. A saturation or a dead zone is such a curve. A control may also have a limit on its rate.
std::optional<SmallMovements> rival_for_small_movements(const Signals& signals, const Predictor& chosen,
                                                        const Vector& point, const RowScreen& screen,
                                                        const Monitor& monitor);

/// The model of the episodes' average, if they ran at the same times. The average of independent agents
/// follows the model of one, and that of agents that interact does not.
std::optional<Predictor> rival_for_average(const Signals& signals, const Predictor& chosen,
                                           const RowScreen& screen, const Monitor& monitor);

}  // namespace mflq
