#include "algorithms/learning/recording_learner.h"

#include <fmt/format.h>

#include "algorithms/learning/learner.h"
#include "algorithms/learning/recorded_statistics.h"

namespace mflq {
namespace {

void require_variation(const Recording& recording, const RecordingSurvey& survey) {
  for (Index i = 0; i < survey.mean.size(); ++i) {
    if (survey.greatest(i) != survey.least(i)) continue;
    if (i < recording.states) {
      throw InsufficientData(
          fmt::format("Too little excitation: state {} is {:g} throughout. Check its sensor and its column, "
                      "or leave it out.",
                      i + 1, survey.least(i)));
    }
    throw InsufficientData(
        fmt::format("Too little excitation: input {} is {:g} throughout, so its effect cannot be told from "
                    "an offset. Record a "
                    "change of that input{}.",
                    i - recording.states + 1, survey.least(i),
                    survey.least(i) != 0
                        ? ", or set learning.offset = false if the plant is known to rest at x = 0, u = 0"
                        : ", or leave it out"));
  }
}

}  // namespace

Learned learn_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                        const LearningTask& task) {
  if (task.learning.offset) require_variation(recording, survey);
  Learned learned =
      learn_gains(summarize_recording(recording, survey, held, task.learning.offset, task.monitor), task);
  learned.paths = std::ssize(recording.lengths);
  return learned;
}

}  // namespace mflq
