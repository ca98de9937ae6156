#pragma once

#include "algorithms/recording/shared_clock.h"

namespace mflq {

/// The average of z over each population, at every tick of its clock.
///
/// An agent belongs to it from its first sample to its last. Where it lacks a value it is taken to keep its
/// last distance from the average, which uses nothing of the future. Where most lack one there is no average.
struct PopulationAverages {
  Matrix z;           ///< a column for each tick; NaN where there is none
  double agents = 0;  ///< with a sample at a tick, on average
};

PopulationAverages average_populations(const Recording& recording, const SharedClock& clock,
                                       const Monitor& monitor);

/// A recording of declared populations on their clocks, with the averages among its states and inputs; any
/// other as it is. Throws InputError if the agents were not sampled together.
SurveyedRecording with_averages(const SurveyedRecording& source, const Learning& learning,
                                const Monitor& monitor);

/// The same refusal alone.
SharedClock require_shared_clock(const SurveyedRecording& source, const Monitor& monitor);

}  // namespace mflq
