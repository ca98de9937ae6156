#include <fmt/format.h>
#include <cmath>

#include "algorithms/verdict/finding.h"

namespace mflq {

Misfit poor_prediction(const Evidence& evidence) {
  // A poor prediction is only a symptom, so it is listed after every cause.
  constexpr double kLast = -1;
  // An error below this share of a state's spread does not matter, even in a log without noise.
  constexpr double kNegligibleError = 0.01;
  if (evidence.checks == nullptr) return {};
  const PredictionTest& test = evidence.checks->prediction;
  const double rest = 100 * (1 - kFittedShare);
  if (test.prediction.fit.array().isNaN().all()) {
    return {fmt::format("The model could not be tried on data that it was not fitted on: the log's last "
                        "{:.0f}% hold all that tells its terms apart, or nothing to predict. Record for "
                        "longer, with the input moving throughout.",
                        rest),
            kLast};
  }
  const Recording& recording = evidence.checks->fit.recording.source().recording;
  // Each try's error ratio is roughly a squared normal, of mean 1 and variance 2. The limit's first factor is
  // twice that mean plus five standard errors, and its second allows for the error of the fitted drift.
  // Agents of one population may share all their noise, so they count as one.
  const double together = std::max(1.0, recording.coupling.agents);
  const auto unknowns = static_cast<double>(evidence.checks->fit.F.cols() * test.prediction.horizon);
  double worst =
      (2 + 5 * std::sqrt(2 * together / test.tries)) * (1 + 3 * together * unknowns / test.fitted_steps);
  std::optional<Index> missed;
  for (Index i = 0; i < recording.own_states(); ++i) {
    if (test.error_ratio(i) > worst && test.error(i) > kNegligibleError)
      std::tie(missed, worst) = std::pair(i, test.error_ratio(i));
  }
  if (!missed) return {};
  return {
      fmt::format("Fitted without the log's last {:.0f}%, the model misses {} there by {:.2g} times what "
                  "the noise of single steps explains. Look for a missing state, or a plant that changes.",
                  rest, state_in_words(recording, *missed), std::sqrt(worst)),
      kLast};
}

}  // namespace mflq
