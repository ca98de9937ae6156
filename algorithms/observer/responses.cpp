#include "algorithms/observer/responses.h"

#include <cmath>
#include <numbers>

#include "algorithms/recording/signal_profile.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

constexpr double kDegrees = 180 / std::numbers::pi;

/// From the controls to the outputs, in scaled units, at a frequency in radians per sample.
Eigen::MatrixXcd plant_response(const Predictor& model, const SignalLayout& layout, double frequency) {
  const Index p = layout.outputs;
  const Eigen::MatrixXcd of_signals = model.response(frequency).topRows(p);
  const Matrix real = std::cos(frequency) * Matrix::Identity(p, p) - of_signals.leftCols(p).real();
  const Matrix imaginary = std::sin(frequency) * Matrix::Identity(p, p) - of_signals.leftCols(p).imag();
  const Matrix parts = solve_regular(
      stacked(side_by_side(real, -imaginary), side_by_side(imaginary, real)),
      stacked(of_signals.rightCols(layout.controls).real(), of_signals.rightCols(layout.controls).imag()));
  Eigen::MatrixXcd response(p, layout.controls);
  response.real() = parts.topRows(p);
  response.imag() = parts.bottomRows(p);
  return response;
}

/// A frequency is probed if the part of a control that nothing else predicts is as strong there as white
/// noise with a tenth of the control's spread.
Matrix probed_band_of(const Predictor& of_controls, const Signals& signals, const Vector& frequencies) {
  const SignalLayout& layout = signals.layout;
  Matrix band = Matrix::Constant(layout.controls, 2, std::nan(""));
  for (const double frequency : frequencies) {
    const Eigen::MatrixXcd of_past = of_controls.response(frequency);
    for (Index j = 0; j < layout.controls; ++j) {
      const double spread = signals.survey.deviation(layout.measured() + j);
      if (of_controls.noise(j, j) <
          0.01 * spread * spread * std::norm(1.0 - of_past(j, layout.measured() + j)))
        continue;
      band(j, 0) = std::fmin(band(j, 0), frequency);
      band(j, 1) = frequency;
    }
  }
  return band;
}

}  // namespace

Prediction predict_last_third(const Signals& signals, const RunSurvey& runs, const Predictor& early,
                              const RowScreen& screen, const Monitor& monitor) {
  constexpr std::int64_t kStepsAhead = 10;
  constexpr Index kMostShown = 1500;
  const SignalLayout& layout = signals.layout;
  const Index p = layout.outputs;
  const Vector centre = signals.has_constant ? Vector(layout.centre.head(p)) : Vector(Vector::Zero(p));
  Prediction prediction{Vector::Zero(p), kStepsAhead, {}, Matrix(p, kMostShown), Matrix(p, kMostShown)};
  Vector regressors;
  std::int64_t ahead = 0;  // steps since the prediction started from the data; 0 while there is none
  Index shown = 0;
  double scored = 0;
  for_each_memory_row(signals, early.memory, screen, monitor, [&](const MemoryRow& row) {
    if (third_of(row, runs) < 2) return;
    if (row.age == 0 || ahead == kStepsAhead) ahead = 0;
    if (ahead == 0 && !row.is_usable) return;
    if (ahead++ == 0) regressors = row.regressors;
    regressors.segment(1 + p, layout.count() - p) = row.regressors.segment(1 + p, layout.count() - p);
    const Vector predicted = early.theta.topRows(p) * regressors;
    advance_memory(early.memory, layout.count(), regressors.data() + 1);
    regressors.segment(1, p) = predicted;
    if (!row.has_next) return;
    const Vector measured = Vector::Map(row.next, p);
    prediction.fit += (predicted - measured).cwiseAbs2();
    ++scored;
    if (shown == kMostShown) return;
    prediction.measured.col(shown) = centre + layout.scale.head(p).cwiseProduct(measured);
    prediction.predicted.col(shown++) = centre + layout.scale.head(p).cwiseProduct(predicted);
  });
  for (Index i = 0; i < p; ++i)
    prediction.fit(i) = 1 - std::sqrt(prediction.fit(i) / scored) / signals.survey.deviation(i);
  prediction.time = signals.survey.step * Vector::LinSpaced(shown, 0, static_cast<double>(shown - 1));
  prediction.measured = Matrix(prediction.measured.leftCols(shown));
  prediction.predicted = Matrix(prediction.predicted.leftCols(shown));
  return prediction;
}

FrequencyResponse frequency_response_of(const MemoryFit& fit, const Signals& signals, const RunSurvey& runs) {
  constexpr Index kShownFrequencies = 100;
  const SignalLayout& layout = signals.layout;
  const double slowest =
      std::log(std::numbers::pi / static_cast<double>(std::max<std::int64_t>(10, runs.typical_run)));
  const Vector frequencies =
      Vector::LinSpaced(kShownFrequencies, slowest, std::log(std::numbers::pi)).array().exp();
  const Matrix shape(layout.outputs * layout.controls, kShownFrequencies);
  FrequencyResponse response{frequencies / signals.survey.step,
                             shape,
                             shape,
                             shape,
                             shape,
                             shape,
                             shape,
                             probed_band_of(fit.of_controls, signals, frequencies) / signals.survey.step};
  for (Index k = 0; k < kShownFrequencies; ++k) {
    const Eigen::MatrixXcd chosen = plant_response(fit.chosen, layout, frequencies(k));
    std::vector<Eigen::MatrixXcd> drawn;
    drawn.reserve(fit.draws.size());
    for (const Predictor& draw : fit.draws) drawn.push_back(plant_response(draw, layout, frequencies(k)));
    for (Index row = 0; row < shape.rows(); ++row) {
      const Index i = row / layout.controls;
      const Index j = row % layout.controls;
      const double unit = layout.scale(i) / layout.scale(layout.measured() + j);
      std::vector<double> gains;
      std::vector<double> turns;
      for (const Eigen::MatrixXcd& draw : drawn) {
        gains.push_back(unit * std::abs(draw(i, j)));
        turns.push_back(kDegrees * std::arg(draw(i, j) / chosen(i, j)));
      }
      const double last = k > 0 ? response.phase(row, k - 1) : 0;
      const double phase = last + std::remainder(kDegrees * std::arg(chosen(i, j)) - last, 360);
      response.gain(row, k) = unit * std::abs(chosen(i, j));
      response.gain_low(row, k) = quantile(gains, 0.025);
      response.gain_high(row, k) = quantile(gains, 0.975);
      response.phase(row, k) = phase;
      response.phase_low(row, k) = phase + quantile(turns, 0.025);
      response.phase_high(row, k) = phase + quantile(turns, 0.975);
    }
  }
  return response;
}

Matrix resting_state(const Feedback& feedback) {
  const Matrix drive = side_by_side(feedback.Bv, feedback.Bu);
  return drive.rows() == 0 ? drive
                           : solve_regular(Matrix::Identity(drive.rows(), drive.rows()) - feedback.F, drive);
}

StepResponse step_response_of(const Predictor& model, const Feedback& feedback, const LoopProblem& problem,
                              const Vector& from, const Vector& to, double dt) {
  constexpr Index kShortestResponse = 20;
  constexpr Index kLongestResponse = 3000;
  const SignalLayout& layout = problem.layout;
  const Index p = layout.outputs;
  const Index m = layout.controls;
  const ClosedPlant loop = closed_plant(sampled_plant(model, layout, problem.period), feedback);
  Vector state = stacked(steady_state(from - to, model, layout), resting_state(feedback) * (from - to));
  const double step_size = state.head(p).norm();
  const Vector target = layout.centre + layout.scale.cwiseProduct(to);
  Matrix outputs(p, kLongestResponse);
  Matrix controls(m, kLongestResponse);
  Index shown = kShortestResponse;
  for (Index k = 0; k < kLongestResponse; ++k, state = Vector(loop.A * state)) {
    outputs.col(k) = target.head(p) + layout.scale.head(p).cwiseProduct(state.head(p));
    controls.col(k) = target.tail(m) + layout.scale.tail(m).cwiseProduct(loop.input * state);
    // It is shown until well after it has settled to 2%, or until it has clearly diverged.
    const double distance = state.head(p).norm();
    if (k >= shown && !(distance < 100 * step_size)) break;
    if (distance > 0.02 * step_size)
      shown = std::clamp(distance < 10 * step_size ? 3 * k / 2 : k, shown, kLongestResponse);
  }
  return {dt * Vector::LinSpaced(shown, 0, static_cast<double>(shown - 1)), outputs.leftCols(shown),
          controls.leftCols(shown), target.head(p)};
}

}  // namespace mflq
