#include "algorithms/diagnostics/prediction.h"

#include <algorithm>
#include <cmath>

#include "algorithms/recording/step_flow.h"

namespace mflq {
namespace {

constexpr std::size_t kShownSamples = 1500;
// Of a state's spread.
constexpr double kNegligibleError = 0.01;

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
    trace.insert(trace.end(), other.trace.begin(),
                 other.trace.begin() +
                     static_cast<std::ptrdiff_t>(std::min(other.trace.size(), kShownSamples - trace.size())));
  }

  // Of the measured values that were predicted.
  Vector count;
  Vector sums;
  Vector squares;
  Vector errors;
  Vector ratios;  // of the squared error at the end of each try to what independent residuals would make it
  double tries = 0;
  std::vector<Vector> trace;  // the step, the measured and the predicted state
};

void predict(const Excerpt& excerpt, const Matrix& state, DriftStepper stepper, Index horizon,
             Errors& errors) {
  const Index n = state.rows();
  Vector x = Vector::Constant(n, std::nan(""));
  Vector correction(n);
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
      if (!correction.hasNaN()) expected.noalias() += correction * correction.transpose();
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
    errors.ratios +=
        Vector((state.col(k + 1) - x).array().square() / expected.diagonal().array().max(1e-300));
    errors.tries += 1;
    x.setConstant(std::nan(""));
  }
}

/// The trace, in the log's units.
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

PredictionCheck check_prediction(const ScaledRecording& recording, std::int64_t first, const Matrix& F,
                                 const Tracker& track, const Monitor& monitor) {
  const Index n = recording.states();
  const ScaledRecording rest = recording.part(first, recording.transitions());
  // Long enough for the dynamics to act, and short enough for an unstable plant and for several tries.
  const double time_constant = 1 / std::max(1e-9, spectral_radius(F.leftCols(n)));
  const Index horizon = std::max<Index>(2, std::min(std::llround(std::clamp(time_constant, 10.0, 100.0)),
                                                    std::llround(static_cast<double>(rest.covered()) / 6)));
  const DriftStepper stepper(F, recording);
  Errors total(n);
  rest.for_each_task(
      monitor,
      [&](const std::vector<Excerpt>& excerpts) {
        Errors errors(n);
        for (const Excerpt& excerpt : excerpts)
          predict(excerpt, track(excerpt).state, stepper, horizon, errors);
        return errors;
      },
      [&](const Errors& errors) { total.add(errors); });

  PredictionCheck check{shown(recording, total), {}, 0};
  check.prediction.horizon = horizon;
  const Vector spread = (total.squares.array() - total.sums.array().square() / total.count.array()).max(0);
  check.prediction.fit =
      (spread.array() > 0).select(1 - (total.errors.array() / spread.array()).sqrt(), std::nan(""));
  // Each try gives about a squared normal, and the error of the drift itself adds its share.
  // Agents of one population may share all their noise.
  const double together = std::max(1.0, recording.source().recording.coupling.agents);
  const double allowed =
      (2 + 5 * std::sqrt(2 * together / total.tries)) *
      (1 + 3 * together * static_cast<double>(F.cols() * horizon) / static_cast<double>(first));
  for (Index i = 0; i < recording.source().recording.own_states(); ++i) {
    const double excess = total.ratios(i) / total.tries;
    if (excess > allowed && excess > check.excess * check.excess &&
        total.errors(i) > kNegligibleError * kNegligibleError * total.count(i)) {
      check.missed_state = i;
      check.excess = std::sqrt(excess);
    }
  }
  return check;
}

}  // namespace mflq
