#pragma once

#include "algorithms/filter/likelihood.h"

// Both searches pick the delay, from -1 to 10 samples, by the same rule for comparing misfits. With exact
// sensors the misfit is a regression's, and one small matrix serves all states. A filter's misfit couples the
// states, so its matrix has n times as many rows, and it needs code of its own.
namespace mflq {

/// The delay in samples, for exact sensors. Returns 0 unless the data clearly prefer another.
Index find_delay_by_regression(const ScaledRecording& recording, const Monitor& monitor);

/// The best delay and its B, for a filter that was fitted with the delay `current`.
std::pair<Index, Matrix> find_delay_by_filter(const ScaledRecording& recording, Index current,
                                              SensorModel model, FilterSetting setting,
                                              const Monitor& monitor);

}  // namespace mflq
