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
  Index noisy_state = 0;       ///< whose residuals suggested sensor noise
  double correlation = 0;      ///< theirs, at lag one
  Index channels = 0;          ///< that a filter found
  bool dropped_delay = false;  ///< because a state is missing
  bool dropped_channels = false;
};

/// Whether the input acts late by the data's account, and not by the user's.
inline bool is_found_delay(std::int64_t delay, const Learning& learning) {
  return delay > 0 && !learning.delay;
}

/// Of breaks, and episodes of one sample.
Warnings recording_warnings(const Recording& recording, const RecordingSurvey& survey);
/// Of stale signals and spikes.
Warnings cleaning_warnings(const CleanRecording& clean);
/// Of a delay that is not zero. A `doubtful` one probably stands in for a missing state.
Warning delay_warning(std::int64_t delay, double step, const Learning& learning, bool doubtful);

/// Puts the notes on the choice before those that `learned` has, and those on the agents after them.
void add_notes(Learned& learned, const Evidence& evidence, const Reasons& reasons);

}  // namespace mflq
