#include "algorithms/diagnostics/prediction.h"

#include <algorithm>
#include <cmath>

#include "algorithms/recording/population_averages.h"
#include "algorithms/recording/step_flow.h"

namespace mflq {
namespace {

constexpr std::size_t kShownSamples = 1500;

struct Errors {
  explicit Errors(Index n = 0)
      : count(Vector::Zero(n)), sums(count), squares(count), errors(count), ratios(count) {}

  void add(const Errors& other) {
    count += other.count;
    sums += other.sums;
    squares += other.squares;
    errors += other.errors;
    ratios += other.ratios;
    tries += other.tries;
    trace.insert(trace.end(), other.trace.begin(), other.trace.end());
    trace.resize(std::min(trace.size(), kShownSamples));
  }

  // For each state, over the measured values that were predicted: their number, sum, sum of squares, and sum
  // of squared errors.
  Vector count;
  Vector sums;
  Vector squares;
  Vector errors;
  Vector ratios;  // the sum over the tries of what PredictionTest::error_ratio averages
  double tries = 0;
  std::vector<Vector> trace;  // the step, the measured and the predicted state
};

/// Along a try, the variance that its error should have follows V <- Phi V Phi' + e e', where Phi is a step's
/// transition and e its residual. A filter's estimate is uncertain by up to the sensor's variance, which is
/// added.
void predict(const Excerpt& excerpt, const TrackedFit& fit, DriftStepper stepper, Index horizon,
             Errors& errors) {
  const Matrix state = fit.track(excerpt).state;
  const Index n = state.rows();
  const Matrix tested = tested_states(fit.recording.source().recording, fit.recording.scale());
  Vector x = Vector::Constant(n, std::nan(""));
  Vector correction(n);
  Vector last_correction = Vector::Zero(n);
  Matrix expected(n, n);
  Matrix product(n, n);
  Index age = 0;
  for (Index k = 0; k < excerpt.size(); ++k) {
    const bool starts = x.hasNaN();
    if (starts) {
      x = state.col(k);
      expected.setZero();
      age = 0;
    }
    if (!stepper.can_take(excerpt, k)) x.setConstant(std::nan(""));
    if (!x.hasNaN()) {
      correction = state.col(k + 1) - stepper.take(excerpt, k, state.col(k));
      x = stepper.take(excerpt, k, x);
      product.noalias() = stepper.transition().lazyProduct(expected);
      expected.noalias() = product.lazyProduct(stepper.transition().transpose());
      // A step whose residual is missing had noise too, so the last known residual stands in for it.
      if (!correction.hasNaN()) last_correction = correction;
      expected.noalias() += last_correction * last_correction.transpose();
    }
    for (Index i = 0; i < n; ++i) {
      const double measured = excerpt.x(i, k + 1);
      if (std::isnan(measured - x(i))) continue;
      errors.count(i) += 1;
      errors.sums(i) += measured;
      errors.squares(i) += measured * measured;
      errors.errors(i) += (measured - x(i)) * (measured - x(i));
    }
    if (errors.trace.size() < kShownSamples) {
      errors.trace.emplace_back(1 + 2 * n) << excerpt.steps(k), excerpt.x.col(k + 1),
          starts ? Vector(x * std::nan("")) : x;
    }
    if (++age < horizon || x.hasNaN() || correction.hasNaN()) continue;
    if (fit.sensor_variance.size() > 0) expected.diagonal() += fit.sensor_variance;
    const Vector miss = tested * Vector(state.col(k + 1) - x);
    errors.ratios.head(miss.size()).array() +=
        miss.array().square() / congruence(expected, tested.transpose()).diagonal().array().max(1e-300);
    errors.tries += 1;
    x.setConstant(std::nan(""));
  }
}

/// Converts the first predicted samples, which the report draws, to the log's units.
Prediction shown(const ScaledRecording& recording, const Errors& errors) {
  const Index n = recording.states();
  const Index count = std::ssize(errors.trace);
  Prediction prediction{{}, 0, Vector(count), Matrix(n, count), Matrix(n, count)};
  const auto unscaled = [&](const Vector& x) {
    return Vector(x.cwiseProduct(recording.scale().head(n)) + recording.centre().head(n));
  };
  double time = 0;
  for (Index k = 0; k < count; ++k) {
    const Vector& sample = errors.trace[k];
    prediction.time(k) = time += (sample(0) > 0 ? sample(0) : 1) * recording.source().survey.step;
    prediction.measured.col(k) = unscaled(sample.segment(1, n));
    prediction.predicted.col(k) = unscaled(sample.tail(n));
  }
  return prediction;
}

}  // namespace

PredictionTest test_prediction(const TrackedFit& fit, const StageMonitors& stages) {
  const ScaledRecording& recording = fit.recording;
  const Index n = recording.states();
  const auto steps = static_cast<double>(recording.transitions());
  const auto first = static_cast<std::int64_t>(kFittedShare * steps);
  const std::optional<Matrix> start = fit.fit_start(first);
  if (!start) return {{Vector::Constant(n, std::nan("")), 0, {}, {}, {}}};
  const Matrix& F = *start;
  const ScaledRecording rest = recording.between(first, recording.transitions());
  // A try lasts the fastest time constant, within 10 to 100 steps: long enough for the dynamics to act, yet
  // too short for an unstable plant to blow up. It is shortened if six tries would not fit.
  const double time_constant = 1 / std::max(1e-9, spectral_radius(F.leftCols(n)));
  const Index horizon = std::max<Index>(2, std::min(std::llround(std::clamp(time_constant, 10.0, 100.0)),
                                                    std::llround(static_cast<double>(rest.covered()) / 6)));
  const DriftStepper stepper(F, recording);
  Errors total(n);
  rest.for_each_task(
      stages("predicting", (1 - kFittedShare) * steps),
      [&](const std::vector<Excerpt>& excerpts) {
        Errors errors(n);
        for (const Excerpt& excerpt : excerpts) predict(excerpt, fit, stepper, horizon, errors);
        return errors;
      },
      [&](const Errors& errors) { total.add(errors); });
  PredictionTest test{shown(recording, total), total.ratios / total.tries, Vector(n), total.tries,
                      static_cast<double>(first)};
  test.prediction.horizon = horizon;
  test.prediction.fit.resize(n);
  for (Index i = 0; i < n; ++i) {
    const double spread = total.squares(i) - total.sums(i) * total.sums(i) / total.count(i);
    test.prediction.fit(i) = spread > 0 ? 1 - std::sqrt(total.errors(i) / spread) : std::nan("");
    test.error(i) = std::sqrt(total.errors(i) / total.count(i));
  }
  return test;
}

}  // namespace mflq
