#pragma once

#include "algorithms/observer/loops.h"

namespace mflq {

/// What the user asks of a design, in the log's units.
struct DesignTask {
  Cost cost;                        ///< checked; on the outputs and the controls
  Learning learning;                ///< its disturbances are given by the next
  std::vector<Index> disturbances;  ///< numbers of inputs, from 0 and in order
  std::vector<std::string> names;   ///< of each entry of the log's z = (x, u)
  std::int64_t agents = 0;          ///< in a population, if the log's episodes are independent
  Monitor monitor = {};
};

/// Throws InputError, which names the key or the limit, for what `design` cannot do.
void require_designable(const SurveyedRecording& source, const DesignTask& task);

/// The task in the scaled units of these signals.
LoopProblem loop_problem(const DesignTask& task, const SurveyedRecording& source, const SignalSets& sets);

}  // namespace mflq
