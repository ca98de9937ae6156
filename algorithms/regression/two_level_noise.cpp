#include "algorithms/regression/two_level_noise.h"

namespace mflq {
namespace {

/// Of an agent's own inputs.
std::vector<Index> two_level_inputs(const SurveyedRecording& source) {
  const RecordingSurvey& survey = source.survey;
  std::vector<Index> found;
  for (Index j = 0; j < source.recording.own_inputs(); ++j) {
    const Index i = source.recording.states + j;
    // A variance is at most (max - mean)(mean - min), with equality only if all values are at the two ends.
    const double most = (survey.greatest(i) - survey.mean(i)) * (survey.mean(i) - survey.least(i));
    if (survey.deviation(i) * survey.deviation(i) >= 0.98 * most) found.push_back(j);
  }
  return found;
}

}  // namespace

bool has_two_level_input(const SurveyedRecording& source) { return !two_level_inputs(source).empty(); }

Dynamics with_two_level_noise(Dynamics dynamics, const ScaledRecording& recording, double input_share) {
  const Variables& zeta = dynamics.variables;
  const Vector& mean = recording.source().survey.mean;
  Vector centre = Vector::Ones(zeta.size());
  for (const Part part : {Part::state, Part::mean_state}) centre(zeta[part]) = mean.head(zeta.size(part));
  for (const Part part : {Part::input, Part::mean_input})
    centre(zeta[part]) = mean.segment(recording.states(), zeta.size(part));
  dynamics.noise = [fitted = dynamics.noise, centre, input_share, n = zeta.states(),
                    inputs = two_level_inputs(recording.source()),
                    variances =
                        Vector(recording.scale().tail(recording.inputs()).cwiseAbs2())](const Matrix& P) {
    Matrix form = fitted(P);
    for (const Index j : inputs)
      form(n + j, n + j) = input_share * (form(n + j, n + j) + centre.dot(form * centre) / variances(j));
    return form;
  };
  return dynamics;
}

}  // namespace mflq
