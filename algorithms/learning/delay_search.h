#pragma once

#include "algorithms/filter/likelihood.h"

// One rule picks the delay, from -1 to 10 samples, by comparing the misfit of each. The misfit cannot be one
// piece of code. With exact sensors it is that of a regression, which is solved for all states with one small
// matrix. A filter's couples the states, and its matrix would have n times as many rows.
namespace mflq {

/// For exact sensors. It is 0 unless the data clearly prefer another.
Index find_delay_by_regression(const ScaledRecording& recording, const Monitor& monitor);

/// For a filter that was fitted with the delay `current`. Also returns the B that goes with the best delay.
std::pair<Index, Matrix> find_delay_by_filter(const ScaledRecording& recording, Index current,
                                              SensorModel model, FilterSetting setting,
                                              const Monitor& monitor);

}  // namespace mflq
