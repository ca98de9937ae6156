#include <fmt/format.h>
#include <cmath>

#include "algorithms/diagnostics/hidden_feedback.h"
#include "algorithms/learning/fitted_gains.h"
#include "algorithms/regression/recorded_statistics.h"
#include "algorithms/regression/two_level_noise.h"

namespace mflq {
namespace {

// The largest condition number of the drift's information matrix, scaled to a unit diagonal. That matrix
// comes from finite differences, so beyond this its least eigenvalue is mere rounding.
constexpr double kLargestFilterCondition = 1e11;
// Rotating the channels into each other changes nothing, so the information is singular without some damping.
constexpr double kErrorDamping = 1e-9;

/// Converts a model to the log's units. `input_share` is that of `with_two_level_noise`.
Dynamics dynamics_in_log_units(const SensorModel& model, const ScaledRecording& recording,
                               double input_share) {
  const Index n = model.states();
  const Variables z(n, recording.inputs());
  const double root_step = std::sqrt(recording.source().survey.step);
  std::vector<NoiseChannel> channels;
  channels.reserve(model.channels.size() + n);
  for (const Matrix& G : model.channels) channels.push_back({root_step * recording.unscaled_drift(G)});
  for (Index i = 0; i < n; ++i) {
    Matrix G = Matrix::Zero(n, z.size() + 1);
    G(i, z.size()) = std::sqrt(model.additive(i));
    channels.push_back({root_step * recording.unscaled_drift(G)});
  }
  const NoiseMap fitted = with_channels(z.with(Part::one), Matrix::Zero(n, z.size() + 1), channels).noise;
  return with_two_level_noise({z.with(Part::one), recording.unscaled_drift(model.F), fitted}, recording,
                              input_share);
}

/// The dynamics at the parameters plus `step`, with the noise's covariance G G' linearized in the step. The
/// data fix only G G', so a step can be long in a direction that does not change G G' to first order. The
/// second-order term would then inflate the error bars.
Dynamics dynamics_beside(const SensorModel& model, const Vector& step, const ScaledRecording& recording) {
  static constexpr double kShare = 1e-5;
  SensorModel near = model.with_parameters(model.parameters() + kShare * step);
  near.additive = near.additive.cwiseMax(0);
  Dynamics dynamics = dynamics_in_log_units(model, recording, 0);
  dynamics.F = recording.unscaled_drift(model.F + model.with_parameters(step).F);
  dynamics.noise = [here = dynamics.noise,
                    there = dynamics_in_log_units(near, recording, 0).noise](const Matrix& P) {
    const Matrix form = here(P);
    return Matrix(form + (there(P) - form) / kShare);
  };
  return dynamics;
}

Estimation estimate_filtered(const FilterFit& filtered, const Statistics& statistics,
                             const LearningTask& task) {
  const ScoredModel& scored = filtered.scored;
  const ScaledRecording& recording = filtered.tracked.recording;
  const auto drifts =
      std::ranges::count_if(scored.free, [&](Index index) { return index < scored.model.F.size(); });
  const Vector spectrum = scaled_eigenvalues(scored.slope.information.topLeftCorner(drifts, drifts));
  const double condition =
      spectrum(0) > 0 ? spectrum(drifts - 1) / spectrum(0) : std::numeric_limits<double>::infinity();
  if (!(condition < kLargestFilterCondition)) {
    throw WeakExcitation(fmt::format(
        "Too little excitation: the states and inputs do not vary independently (condition number {:.1e}).",
        condition));
  }
  const auto fit_of = [&statistics, &task, &recording, &model = scored.model](
                          const Vector& step, const Matrix& start, std::optional<Index> group) {
    Fit fit = solve_fitted(dynamics_beside(model, step, recording), statistics, task, start);
    if (!recording.has_offset() && recording.centre().isZero(0)) fit.estimates.offset = {};
    fit.estimates.sensor_noise = (model.sensor + model.with_parameters(step).sensor)
                                     .cwiseMax(0)
                                     .cwiseSqrt()
                                     .cwiseProduct(recording.scale().head(model.states()));
    fit.initial_mean = first_mean(statistics, group);
    return fit;
  };
  const Vector no_step = Vector::Zero(scored.model.parameters().size());
  const Fit fit = fit_of(no_step, statistics.experiment.feedback, std::nullopt);

  // Leaving out group g moves the parameters by about information^-1 (score_g - the mean score). The
  // jackknife of these steps is the sandwich formula.
  std::vector<Index> filled;
  for (Index group = 0; group < kScoreGroups; ++group) {
    if (!scored.slope.scores.col(group).isZero(0)) filled.push_back(group);
  }
  const Matrix scores = columns_of(scored.slope.scores, filled);
  const auto groups = static_cast<double>(filled.size());
  const Matrix steps =
      groups / (groups - 1) *
      solve_damped(scored.slope.information, scores.colwise() - scores.rowwise().mean(), kErrorDamping);
  const auto refit = [fit_of, steps, no_step, &scored, K = fit.estimates.K](Index group) {
    Vector step = no_step;
    step(scored.free) = steps.col(group);
    return fit_of(step, K, group);
  };
  const bool is_open = has_two_level_input(recording.source());
  const auto other_end = [&scored, &recording](Index) {
    return std::vector{dynamics_in_log_units(scored.model, recording, 1)};
  };
  return {fit,
          condition,
          statistics.experiment.step,
          std::ssize(filled),
          refit,
          {is_open ? 1 : 0, other_end},
          scored.model.states() * std::ssize(scored.model.channels)};
}

RecordingFit fit_with_filter(const CleanRecording& recording, const Structure& structure,
                             const LearningTask& task) {
  const SurveyedRecording source =
      aligned(recording, structure.delay, task.learning, task.stages("shifting", 0));
  FilterFit filtered = fit_filter({source, task.learning.offset}, structure.filter, task.stages);
  // Under a delay, the filter has all but forgotten the error that an input was based on by the time it acts.
  std::vector<Matrix> drift_errors;
  TrackedFit& tracked = filtered.tracked;
  if (structure.delay.samples == 0 && !tracked.sensors_are_exact)
    tracked.feedback_bias = bias_from_hidden_feedback(
        tracked, task.stages("looking for feedback", static_cast<double>(source.survey.transitions)));
  if (tracked.feedback_bias.size() > 0)
    drift_errors.push_back(tracked.recording.unscaled_drift(tracked.feedback_bias));
  return {Estimator::filter,
          filtered.tracked,
          outline_recording(source.recording, source.survey, source.held, task.learning.offset,
                            task.stages("summing", 0)),
          std::bind_front(estimate_filtered, filtered),
          std::ssize(filtered.scored.model.channels),
          drift_errors};
}

}  // namespace

constexpr EstimatorMethod kFilter{"filter", EstimatorInput::samples, nullptr, fit_with_filter};

}  // namespace mflq
