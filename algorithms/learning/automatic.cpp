#include <fmt/format.h>

#include "algorithms/filter/filter_fit.h"
#include "algorithms/learning/estimator.h"
#include "algorithms/verdict/residual_correlation.h"

namespace mflq {
namespace {

std::optional<std::string> sign_of_sensor_noise(const Statistics& statistics) {
  const LagOneCorrelation correlation = lag_one_correlation(statistics);
  const std::optional<Index> state = state_with_sensor_noise(correlation);
  if (!state) return std::nullopt;
  return fmt::format(
      "the residuals of state {} have the correlation {:.2f} at lag one, as sensor noise or rounding gives",
      *state + 1, correlation.value(*state));
}

RecordingFit because(const std::string& reason, RecordingFit fit) {
  fit.choice = fmt::format("The {} estimator was chosen, because {}.", name_of(fit.estimator), reason);
  return fit;
}

RecordingFit fit_as_needed(const CleanRecording& recording, const LearningTask& task) {
  if (!recording.recording.has_paper_dynamics()) return kInstrumental.fit_recording(recording, task);
  const Index n = recording.recording.states;
  const bool may_filter = filter_can_take(n, recording.recording.inputs);
  if (may_filter && recording.has_stale_states())
    return because("a signal is refreshed only every few samples", kFilter.fit_recording(recording, task));
  std::optional<RecordingFit> plain;
  try {
    plain = kInstrumental.fit_recording(recording, task);
  } catch (const InsufficientData&) {
    if (!may_filter) throw;
    return because("few steps have all their values", kFilter.fit_recording(recording, task));
  }
  const std::optional<std::string> sign = sign_of_sensor_noise(plain->statistics);
  if (!sign) return because("the residuals show no sensor noise", *plain);
  if (!may_filter)
    return because(fmt::format("the log is too large for the filter, although {}", *sign), *plain);
  const RecordingFit filtered = kFilter.fit_recording(recording, task);
  plain->tracked.sensors_are_exact = filtered.tracked.sensors_are_exact;
  return filtered.tracked.sensors_are_exact ? because("the filter finds no sensor noise", *plain)
                                            : because(*sign, filtered);
}

}  // namespace

// Sums come from exact sensors, so estimator_for_sums turns this into the instrumental estimator.
constexpr EstimatorMethod kAutomatic{"auto", EstimatorInput::learning_sums, 0.5,
                                     [](const Statistics& statistics, const LearningTask& task) {
                                       return kInstrumental.estimate(statistics, task);
                                     },
                                     fit_as_needed};

}  // namespace mflq
