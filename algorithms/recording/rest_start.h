#pragma once

#include "algorithms/recording/scaled_recording.h"

namespace mflq {

/// Whether learning.start_at_rest is not set, and could be.
bool can_start_at_rest(const Recording& recording, const Learning& learning);

/// For learning.start_at_rest. Puts samples with the old input before each episode, so that a delayed input
/// is known from the start. If the inputs do not vary enough to show an offset, it also sets Recording::rest
/// to the average of the episodes' first samples in `raw`. Throws InputError if the other settings or those
/// samples do not allow it.
CleanRecording starting_at_rest(CleanRecording clean, const Recording& raw, const Learning& learning,
                                const Monitor& monitor);

/// The rest point was read by sensors with these variances, in scaled units. Returns, for each sensor, how
/// one standard error of that reading moves the fitted drift F = [A B b], in the log's units.
std::vector<Matrix> rest_reading_errors(const ScaledRecording& recording, const Matrix& F,
                                        const Vector& sensor_variance, const Monitor& monitor);

}  // namespace mflq
