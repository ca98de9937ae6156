#include "algorithms/regression/recorded_statistics.h"

#include <fmt/format.h>

#include <algorithm>

#include "algorithms/regression/pilot_fit.h"
#include "engine/statistics/recording_sums.h"

namespace mflq {

Statistics outline_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                             bool offset, const Monitor& monitor) {
  if (survey.openings.empty()) {
    throw InputError(
        "No sample has all its states and inputs. Check that each column is the right one, and that they "
        "share their rows.");
  }

  Statistics statistics;
  statistics.experiment = {.states = recording.own_states(),
                           .inputs = recording.own_inputs(),
                           .step = recording.model_time(survey.step),
                           .held = held,
                           .feedback = Matrix::Zero(recording.own_inputs(), recording.own_states()),
                           .additive_noise = true,
                           .recorded = true,
                           .discrete = recording.discrete,
                           .coupling = recording.coupling};
  const Variables z(recording.states, recording.inputs);
  const Variables zeta = offset ? z.with(Part::one) : z;
  Vector centre = Vector::Zero(zeta.size());
  if (offset) centre.head(z.size()) = survey.mean;
  Vector scale = Vector::Ones(zeta.size());
  scale.head(z.size()) = unit_diagonal_scale(
      Vector(survey.deviation.cwiseAbs2() + (survey.mean - centre.head(z.size())).cwiseAbs2()).asDiagonal());
  statistics.pilot = Pilot{Matrix(scale.asDiagonal()), {}, {}, {}, {}, zeta, centre};
  RecordingSums(recording, survey, held).sum_moments(statistics, monitor);
  return statistics;
}

Statistics summarize_recording(const Recording& recording, const RecordingSurvey& survey, bool held,
                               bool offset, const Monitor& monitor) {
  Statistics statistics = outline_recording(recording, survey, held, offset, monitor);
  const RecordingSums sums(recording, survey, held);
  const Pilot outline = statistics.pilot.value_or(Pilot{});
  // With few variables, reading a log takes longer than any stretch could save. A continuous input is known
  // only as
  // it comes, and an instrument from a stretch's start would then bias the noise.
  const Index longest_stretch = held && outline.variables.size() > kFewVariables ? kLongestStretch : 1;
  const Pilot pilot =
      fit_pilot(outline.variables, outline.centre, regressor_feedback(statistics.experiment),
                {longest_stretch, false}, [&](const Pilot& trial) {
                  const Index stride = divide_up(survey.transitions, kPilotTransitions);
                  return Vector(sums.learning_sums(trial, stride, {{}, monitor.interrupted}).rowwise().sum());
                });
  statistics.pilot = pilot;
  statistics.sums.learning = sums.learning_sums(pilot, 1, monitor);
  if (!statistics.sums.learning.allFinite() || !statistics.sums.moments.allFinite()) {
    throw InputError(
        "The recorded values are too large or too small to be multiplied together. Convert them to other "
        "units.");
  }
  return statistics;
}

Warnings recording_warnings(const Recording& recording, const RecordingSurvey& survey) {
  Warnings warnings;
  if (!survey.breaks.empty()) {
    const auto [episode, sample] = survey.breaks.front();
    const Matrix ends = recording.read(episode, sample, 2);
    warnings.push_back(
        {"gaps",
         fmt::format(
             "{} clearly longer than the steps nearby, first from t = {:.10g} to {:.10g} in episode {}. "
             "Such a step counts as a break in the recording, and nothing is learned across it.",
             survey.breaks.size() == 1 ? "1 step is" : fmt::format("{} steps are", survey.breaks.size()),
             ends(0, 0), ends(0, 1), episode + 1)});
  }
  if (const auto lone = std::count(recording.lengths.begin(), recording.lengths.end(), 1); lone > 0) {
    warnings.push_back(
        {"lone_samples",
         fmt::format("{} episodes have one sample only, and nothing is learned from them.", lone)});
  }
  return warnings;
}

}  // namespace mflq
