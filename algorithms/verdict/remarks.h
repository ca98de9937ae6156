#pragma once

#include "algorithms/diagnostics/evidence.h"

// What was set aside, allowed for or chosen on the way from a recording to its gains, in words.
namespace mflq {

/// Why a recording got the model that it did.
struct Reasons {
  enum class ForEstimator : std::uint8_t {
    no_choice,
    stale_signal,
    few_whole_steps,
    no_sensor_noise,
    too_large_for_filter,
    filter_finds_none,
    sensor_noise
  };
  ForEstimator estimator = ForEstimator::no_choice;
  Index noisy_state = 0;          ///< the state whose residuals suggested sensor noise
  double correlation = 0;         ///< the lag-one correlation of those residuals
  Index channels = 0;             ///< how many noise channels a filter found
  bool dropped_delay = false;     ///< because a lag fits better
  bool dropped_channels = false;  ///< because a state is missing
};

/// Whether a positive delay was found in the data, rather than set by learning.delay.
inline bool is_found_delay(double delay, const Learning& learning) { return delay > 0 && !learning.delay; }

/// Warns of breaks in time, and of episodes that have one sample only.
Warnings recording_warnings(const Recording& recording, const RecordingSurvey& survey);
/// Warns of the stale signals and the spikes that were set aside.
Warnings cleaning_warnings(const CleanRecording& clean);
/// Warns of a delay that is not zero. A `doubtful` one probably stands in for a missing state.
Warning delay_warning(double delay, double step, const Learning& learning, bool doubtful);

/// Puts notes on the choice of model before the notes that `learned` has, and notes on the agents after them.
void add_notes(Learned& learned, const Evidence& evidence, const Reasons& reasons);

}  // namespace mflq
