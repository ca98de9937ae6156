#pragma once

#include "algorithms/observer/memory_rows.h"

namespace mflq {

/// An output that moves before a control does, because the control is logged late or acts on it at once.
struct EarlyResponse {
  Index output = 0;
  Index control = 0;      ///< its number among the signals
  std::int64_t lead = 0;  ///< samples from the output's move to the control's; 0 if they are in the same row
};

/// Looks at the prediction errors just before each change of a control that is mostly held.
///
/// Feedback also correlates those errors with the change. But under a controller with a fixed period they are
/// no larger than elsewhere, and before a thermostat switches they vary less than elsewhere. An early
/// response makes them larger, by a part that is proportional to the change. If a control changes in every
/// sample, nothing tells the two apart.
std::optional<EarlyResponse> find_early_response(const Signals& signals, const Predictor& predictor,
                                                 const RowScreen& screen, const Monitor& monitor);

}  // namespace mflq
