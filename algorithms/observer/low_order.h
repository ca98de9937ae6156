#pragma once

#include "algorithms/observer/predictor.h"

namespace mflq {

/// The weights that a memory's sections have in a filter with few states.
///
/// If a plant has r states, so has its Kalman filter, and the weights of the sections l = 1, 2, ... are then
/// C F^(l-1) B with an r-by-r F. That is far fewer numbers than a long memory has weights, so fitting only
/// them removes most of the fit's error. This finds them for the r that scores best, from the regression's
/// sums alone.
///
/// `longer` is the regression's own fit, and `shorter` the best one with fewer sections. The result has the
/// memory of `longer`. It is nothing if `shorter` scores better, as it does for a long dead time.
std::optional<Predictor> low_order_predictor(const Signals& signals, const MemoryRegression& regression,
                                             const Predictor& longer, const Predictor& shorter);

}  // namespace mflq
