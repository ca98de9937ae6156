#include <fmt/format.h>

#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

Misfit poor_prediction(const DataEvidence& evidence) {
  if (evidence.checks == nullptr) return {};
  const std::optional<PredictionCheck>& check = evidence.checks->prediction;
  const double rest = 100 * (1 - kFittedShare);
  // A symptom, so it follows every cause.
  constexpr double kLast = -1;
  if (!check || check->prediction.fit.array().isNaN().all()) {
    return {fmt::format("The model could not be tried on data that it was not fitted on: the log's last "
                        "{:.0f}% hold all that tells its terms apart, or nothing to predict. Record for "
                        "longer, with the input moving throughout.",
                        rest),
            kLast};
  }
  if (!check->missed_state) return {};
  return {fmt::format(
              "Fitted without the log's last {:.0f}%, the model misses state {} there by {:.2g} times what "
              "the noise of single steps explains. Look for a missing state, or a plant that changes.",
              rest, *check->missed_state + 1, check->excess),
          kLast};
}

}  // namespace

constexpr Finding kPoorPrediction{.name = "poor_prediction", .check_data = poor_prediction};

}  // namespace mflq
