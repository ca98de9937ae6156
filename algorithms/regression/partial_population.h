#pragma once

#include <functional>

#include "algorithms/recording/cleaning.h"
#include "engine/statistics/statistics.h"

namespace mflq {

/// Replaces the drift's learning sums of a recording that holds only r agents of a population of N.
///
/// Their average is the true one plus a sampling error, and an error in a regressor shrinks its coefficient,
/// here A_mean and B_mean. But if the agents were picked at random, then for each of them the others are a
/// random sample of the rest. So in each agent's equation the average is estimated from that sample. Its
/// error is then unrelated to the agent's own variables, and has a covariance that follows from the scatter
/// among the others. That covariance is subtracted from the sums. This is like taking the average of one half
/// of the agents as the instrument for the other half's, over all ways to split them.
void correct_for_unrecorded_agents(const SurveyedRecording& source, Statistics& statistics,
                                   const Monitor& monitor);

/// The part of the corrected drift's error that depends on which agents were recorded. It lasts as long as
/// their states do, so leaving out spans of time misses some of it. This leaves out agents instead, and
/// returns changes of the drift whose squares add up to what was missed. `align` gives a log its
/// delay and its averages.
std::vector<Matrix> errors_from_choice_of_agents(
    const SurveyedRecording& logged, const std::function<SurveyedRecording(const SurveyedRecording&)>& align,
    const Statistics& statistics, const Monitor& monitor);

}  // namespace mflq
