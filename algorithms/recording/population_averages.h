#pragma once

#include "algorithms/recording/shared_clock.h"

namespace mflq {

/// The average of z over each population, at every tick of its clock. An agent counts from its first sample
/// to its last. Where it lacks a value, it is assumed to keep its last distance from the average, which uses
/// nothing from the future. Where most agents lack a value, the average is NaN.
struct PopulationAverages {
  Matrix z;           ///< a column for each tick
  double agents = 0;  ///< the mean number of agents that have a sample at a tick
};

PopulationAverages average_populations(const Recording& recording, const SharedClock& clock,
                                       const Monitor& monitor);

/// Puts each population on its clock, and appends its averages to each agent's states and inputs. A recording
/// that declares no populations is returned unchanged. Throws as `require_shared_clock` does.
SurveyedRecording with_averages(const SurveyedRecording& source, const Learning& learning,
                                const Monitor& monitor);

/// The combinations of a recording's states whose residuals are tested: an agent's own states. If only part
/// of a population is recorded, its true average is unknown and is left in the residuals. They are then an
/// agent's deviations from the recorded average, in which it cancels. The matrix acts on states divided by
/// `scale`.
Matrix tested_states(const Recording& recording, const Vector& scale);

/// The clock of the recording's populations. Throws InputError if their agents were not sampled together.
SharedClock require_shared_clock(const SurveyedRecording& source, const Monitor& monitor);

}  // namespace mflq
