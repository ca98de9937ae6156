#include "algorithms/learning/estimator.h"
#include "algorithms/regression/partial_population.h"
#include "algorithms/regression/recorded_statistics.h"
#include "algorithms/regression/regression.h"
#include "algorithms/regression/two_level_noise.h"
#include "engine/statistics/recording_sums.h"

namespace mflq {
namespace {

/// [A B b] in the recording's scaled units.
Matrix scaled_drift(const ScaledRecording& recording, const Pilot& pilot, const Regression& regression) {
  // The pilot and the scaled recording have the same centre, so only the scales differ.
  Matrix F = regression.drift * Matrix(pilot.basis);
  const Index d = recording.scale().size();
  if (F.cols() == d) F = side_by_side(F, Matrix::Zero(F.rows(), 1));
  F.leftCols(d) = scale_columns(F.leftCols(d), recording.scale());
  return scale_rows(recording.scale().head(F.rows()).cwiseInverse(), F) *
         recording.source().recording.model_time(recording.source().survey.step);
}

/// The pilot whose coordinates are functions of x, where `pilot` took the shifted state x + H u. The fitted
/// drift then has the plant's B, and not B - AH.
Pilot on_unshifted_states(Pilot pilot, const Matrix& H) {
  pilot.basis.middleCols(H.rows(), H.cols()) += Matrix(pilot.basis.leftCols(H.rows())) * H;
  return pilot;
}

/// The regression finds the noise that a two-level input leaves open by itself, unless a fractional delay has
/// blended the two levels. The blends never acted on the plant, and tell nothing of its noise.
Estimate with_open_input_noise(const Estimate& estimate, const ScaledRecording& recording) {
  return [estimate, recording](const Statistics& statistics, const LearningTask& task) {
    Estimation estimation = estimate(statistics, task);
    const OpenNoise others = estimation.open_noise;
    estimation.open_noise = {
        others.directions + 1,
        [others, end = with_two_level_noise(estimation.fit.dynamics, recording, 1)](Index direction) {
          return direction < others.directions ? others.ends(direction) : std::vector{end};
        }};
    return estimation;
  };
}

Recording first_steps(Recording recording, std::int64_t steps) {
  for (std::int64_t& length : recording.lengths) {
    length = std::min(length, steps + 1);
    steps -= length - 1;
  }
  return recording;
}

}  // namespace

RecordingFit fit_by_sums(const CleanRecording& recording, const Structure& structure,
                         const LearningTask& task) {
  const bool offset = task.learning.offset;
  const auto steps = static_cast<double>(recording.survey.transitions);
  const Monitor shifting = task.stages("shifting", 0);
  const ScaledRecording scaled(aligned(recording, structure.delay, task.learning, shifting), offset);
  const SurveyedRecording& source = scaled.source();
  Statistics statistics = summarize_recording(source.recording, source.survey, source.held, offset,
                                              task.stages("summing", steps));
  const Pilot pilot = statistics.pilot.value_or(Pilot{});
  const Vector total = statistics.sums.learning.rowwise().sum();
  if (!(total(pilot.layout().transitions) > 0.1 * steps)) {
    throw InsufficientData(
        std::string("Hardly a step has all its values at both ends, as when a signal is "
                    "refreshed only every few samples. ") +
        (source.recording.has_paper_dynamics() && filter_can_take(scaled.states(), scaled.inputs())
             ? "The filter estimator needs none that has: use --estimator filter."
             : "Log at the rate of the slowest signal."));
  }
  const Matrix F =
      scaled_drift(scaled, pilot, regress_drift(pilot, regressor_feedback(statistics.experiment), total));
  const auto fit_start = [scaled, pilot, feedback = regressor_feedback(statistics.experiment),
                          stages = task.stages](std::int64_t end) {
    const Recording start = first_steps(scaled.source().recording, end);
    const Vector sums = RecordingSums(start, scaled.source().survey, scaled.held())
                            .learning_sums(pilot, 1, stages("refitting", static_cast<double>(end)))
                            .rowwise()
                            .sum();
    const Regression regression = regress_drift(pilot, feedback, sums);
    return regression.drift_determined ? std::optional(scaled_drift(scaled, pilot, regression))
                                       : std::nullopt;
  };
  // F stays uncorrected, because it must predict from the recorded average.
  std::vector<Matrix> drift_errors;
  if (source.recording.coupling.is_partial()) {
    correct_for_unrecorded_agents(source, statistics, shifting);
    const auto align = [&](const SurveyedRecording& some) {
      return aligned(some, structure.delay, task.learning, shifting);
    };
    drift_errors = errors_from_choice_of_agents(recording, align, statistics, shifting);
  }
  if (source.state_shift.size() > 0) statistics.pilot = on_unshifted_states(pilot, source.state_shift);
  Estimate estimate = estimator_method(structure.estimator).estimate;
  if (structure.delay.fraction() > 0 && has_two_level_input(source))
    estimate = with_open_input_noise(estimate, scaled);
  return {structure.estimator,
          {scaled, F, exact_sensor_tracker(F, pilot, scaled), fit_start},
          std::move(statistics),
          estimate,
          0,
          drift_errors};
}

}  // namespace mflq
