#include "algorithms/learning/recorded_statistics.h"

#include <fmt/format.h>

#include <algorithm>

#include "algorithms/learning/pilot_fit.h"
#include "engine/statistics/recording_sums.h"
#include "engine/support/rounding.h"

namespace mflq {

RecordedStatistics summarize_recording(const Recording& recording, bool held, const Monitor& monitor) {
  const RecordingSums sums(recording, held);
  RecordedStatistics recorded{.statistics = {}, .transitions = sums.transitions(), .warnings = {}};
  Statistics& statistics = recorded.statistics;
  statistics.experiment = {.states = recording.states,
                           .inputs = recording.inputs,
                           .step = sums.timing().step,
                           .held = held,
                           .feedback = Matrix::Zero(recording.inputs, recording.states),
                           .additive_noise = true};
  const Pilot pilot = fit_pilot(statistics.experiment.feedback, [&](const Pilot& trial) {
    const Index stride = divide_up(sums.transitions(), kPilotTransitions);
    return Vector(sums.learning_sums(trial, stride, {{}, monitor.interrupted}).rowwise().sum());
  });
  statistics.pilot = pilot;
  statistics.sums.paths = std::ssize(recording.lengths);
  statistics.sums.learning = sums.learning_sums(pilot, 1, monitor);
  sums.sum_moments(statistics, monitor);
  if (!statistics.sums.learning.allFinite() || !statistics.sums.moments.allFinite()) {
    throw InputError(
        "The recorded values are too large or too small to be multiplied together. Convert them to other "
        "units.");
  }

  if (sums.timing().gaps > 0) {
    recorded.warnings.push_back(
        {"gaps",
         fmt::format("{} steps are more than 50 times the usual one. They count as breaks in the recording, "
                     "and nothing is learned across them.",
                     sums.timing().gaps)});
  }
  if (const auto lone = std::count(recording.lengths.begin(), recording.lengths.end(), 1); lone > 0) {
    recorded.warnings.push_back(
        {"lone_samples",
         fmt::format("{} episodes have one sample only, and nothing is learned from them.", lone)});
  }
  return recorded;
}

}  // namespace mflq
