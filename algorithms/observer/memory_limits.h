#pragma once

#include "algorithms/observer/even_samples.h"
#include "algorithms/observer/predictor.h"

namespace mflq {

// A run is a stretch of samples without a long gap. A memory's reach is how many samples it remembers.

/// The most outputs plus inputs. With more, a memory that is worth having would make the model too large.
constexpr Index kMostSignals = 20;
/// The models on which a controller is tried have at least this many sections more than its own.
constexpr Index kExtraSections = 2;
constexpr double kRowsForEachCoefficient = 3;

/// The most sections of a controller's memory.
Index most_sections(const SignalLayout& layout);

/// The numbers of sections to try: each of the first dozen, and then steps of a sixth, up to the longest.
std::vector<Index> lengths_up_to(Index longest);

/// In samples. A memory that reaches further is fitted to few independent pieces of data, and gives unstable
/// controllers.
double longest_reach(const RunSurvey& runs);

/// The memory of the models on which a controller is tried, if they are fitted to so many rows. It has half
/// as many sections again, and at least ten, if the data can bear that. With only a few more, a model shares
/// the chosen one's blind spots.
LaguerreMemory longer_than(LaguerreMemory memory, const SignalLayout& layout, const RunSurvey& runs,
                           double rows);

/// The theory of errors and of penalties holds for a log of many independent pieces, each as long as the
/// memory's reach. With few, the memory that fits best is partly the luckiest. This factor on a variance, or
/// on a penalty, is 2 if the reach is an eighth of the log.
inline double few_pieces_factor(LaguerreMemory memory, const RunSurvey& runs) {
  return 1 + 8 * reach_of(memory) / static_cast<double>(runs.samples);
}

/// Whether a memory needs so much of a run that it may not have faded by the run's end.
bool strains_runs(LaguerreMemory memory, const RunSurvey& runs);

}  // namespace mflq
