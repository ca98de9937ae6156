#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "algorithms/verdict/finding.h"

// Every decision about the residuals' lag-one correlation is made here. It is zero for a right model and
// exact sensors. White sensor noise enters successive residuals with opposite signs, and makes it negative.
namespace mflq {
namespace {

// Sensor noise that causes a smaller correlation than this biases K by a fraction of its standard error.
constexpr double kTraceCorrelation = 0.005;
// Slight sensor noise, or a filter's gain that is a little off, causes up to this even if the drift is right.
constexpr double kHarmlessCorrelation = 0.05;
// Thresholds in standard errors. By Student's t for 32 groups, chance exceeds the first for one state in
// 11,000 (with either sign), and the second for one in 180 (with a negative sign).
constexpr double kSureCorrelation = 4.5;
constexpr double kLikelyCorrelation = 2.7;

bool exceeds(const LagOneCorrelation& correlation, Index state, double size, double errors) {
  return std::abs(correlation.value(state)) > std::max(size, errors * correlation.error(state));
}

}  // namespace

std::optional<Index> state_with_sensor_noise(const LagOneCorrelation& correlation) {
  for (Index i = 0; i < correlation.value.size(); ++i) {
    // A false alarm costs only time, as the filter then finds the sensors exact.
    if (correlation.value(i) < 0 && exceeds(correlation, i, kTraceCorrelation, kLikelyCorrelation)) return i;
  }
  return std::nullopt;
}

bool is_harmless_share(double share) { return share < kHarmlessCorrelation * kHarmlessCorrelation; }

Misfit correlated_residuals(const Evidence& evidence) {
  // Sensor noise could cause every other misfit, so it is listed first: their weights are at most 1. Any
  // other correlation is more likely a symptom of those misfits, and is listed after them.
  constexpr double kFirst = 2;
  const LagOneCorrelation& correlation = evidence.correlation;
  const Experiment& experiment = evidence.statistics.experiment;
  const bool has_no_filter = experiment.recorded && !experiment.has_paper_dynamics();
  std::string states;
  bool is_sensor_noise = false;
  for (Index i = 0; i < correlation.value.size(); ++i) {
    const double value = correlation.value(i);
    const bool trace_matters = has_no_filter && (experiment.discrete || value < 0);
    if (exceeds(correlation, i, trace_matters ? kTraceCorrelation : kHarmlessCorrelation, kSureCorrelation))
      states += fmt::format("{}{:.2g} for state {}", states.empty() ? "" : ", ", value, i + 1);
    is_sensor_noise = is_sensor_noise || value < -kHarmlessCorrelation;
  }
  if (states.empty()) return {};
  if (evidence.checks != nullptr && evidence.checks->fit.sensors_are_exact) is_sensor_noise = false;
  const char* advice =
      !experiment.recorded ? "Use a smaller simulation.dt."
      : has_no_filter
          ? "Noise or rounding in the sensors does that, and mflq corrects for it neither with --interacting "
            "nor with --discrete; so does a missing state. Use better sensors, or a longer step."
      : is_sensor_noise ? "Noise or rounding in the sensors is the likeliest cause: use --estimator filter, "
                          "which allows for it."
                        : "Look for a filtered or missing state, a wrong input hold, or too long a step.";
  return {fmt::format("The residuals are correlated in time (at lag one, {}). {}", states, advice),
          has_no_filter || is_sensor_noise ? kFirst : 0};
}

}  // namespace mflq
