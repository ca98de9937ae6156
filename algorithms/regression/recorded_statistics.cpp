#include "algorithms/regression/recorded_statistics.h"

#include "algorithms/recording/cleaning.h"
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
                           .coupling = recording.coupling,
                           .surrounds_origin = surrounds_origin(survey, survey.mean.size()),
                           .names = recording.names};
  const Variables z(recording.states, recording.inputs);
  const Variables zeta = offset ? z.with(Part::one) : z;
  Vector centre = Vector::Zero(zeta.size());
  centre.head(z.size()) = centre_of(recording, survey, offset);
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
  // With few variables, reading the log takes longer than strides could save. A continuous input is not
  // known ahead, and an instrument from the start of a stride would then bias the fitted noise.
  const Index longest_stride = held && outline.variables.size() > kFewVariables ? kLongestStride : 1;
  const Pilot pilot =
      fit_pilot(outline.variables, outline.centre, regressor_feedback(statistics.experiment),
                {.longest = {.noise = longest_stride}}, [&](const Pilot& trial) {
                  const Index every = divide_up(survey.transitions, kPilotTransitions);
                  return Vector(sums.learning_sums(trial, every, monitor.quiet()).rowwise().sum());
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

}  // namespace mflq
