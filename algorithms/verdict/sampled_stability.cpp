#include <fmt/format.h>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Complaint unstable_when_sampled(const Evidence& evidence) {
  const std::optional<RecordingFindings>& found = evidence.learned.recording;
  if (!found || found->stable_when_sampled || evidence.objective.horizon) return std::nullopt;
  if (evidence.dynamics.discrete)
    return fmt::format(
        "K does not keep the fitted plant stable with its delay of {} samples. Raise cost.R, or log the "
        "delayed inputs as states.",
        found->delay);
  return fmt::format(
      "K is for continuous control, and does not keep the fitted plant stable when it is applied every "
      "{:.4g}{}. Control faster, or raise cost.R.",
      evidence.statistics.experiment.step,
      found->delay > 0 ? fmt::format(" with a delay of {} samples", found->delay) : "");
}

}  // namespace

constexpr Finding kUnstableWhenSampled{"unstable_when_sampled", unstable_when_sampled};

}  // namespace mflq
