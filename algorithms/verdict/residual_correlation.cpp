#include <fmt/format.h>
#include <algorithm>
#include <cmath>

#include "algorithms/filter/filter_fit.h"
#include "algorithms/verdict/finding.h"
#include "engine/support/lists.h"

// Every decision about the residuals' lag-one correlation is made here. It is zero for a right model and
// exact sensors. White sensor noise enters successive residuals with opposite signs, and makes it negative.
namespace mflq {
namespace {

// Sensor noise that causes a smaller correlation than this biases K by a fraction of its standard error.
constexpr double kTraceCorrelation = 0.005;
// Slight sensor noise, or a filter's gain that is a little off, causes up to this even if the drift is right.
constexpr double kHarmlessCorrelation = 0.05;
// Thresholds in standard errors. By Student's t for 32 groups, chance exceeds the first for one state in
// 11,000 (with either sign), the second for one in 1,400 and the third for one in 180 (with a negative sign).
constexpr double kSureCorrelation = 4.5;
constexpr double kClearCorrelation = 3.5;
constexpr double kLikelyCorrelation = 2.7;

bool is_negative(double value, double error, double bias, double errors) {
  return -value > std::max(kTraceCorrelation, bias + errors * error);
}

/// Whether some state, or the average over the states, clearly has the correlation of sensor noise.
bool shows_sensor_noise(const LagOneCorrelation& correlation) {
  double sum = 0;
  double count = 0;
  for (Index i = 0; i < correlation.value.size(); ++i) {
    if (std::isnan(correlation.value(i))) continue;
    if (is_negative(correlation.value(i), correlation.error(i), correlation.bias, kClearCorrelation))
      return true;
    sum += correlation.value(i);
    ++count;
  }
  return count > 1 &&
         is_negative(sum / count, correlation.average_error, correlation.bias, kLikelyCorrelation);
}

/// Why the filter cannot take this recording; empty if it can.
std::string obstacle_to_filter(const Experiment& experiment) {
  if (experiment.coupling.interacts()) return "agents that interact";
  if (experiment.discrete) return "a discrete model";
  if (filter_can_take(experiment.states, experiment.inputs)) return "";
  return fmt::format("more than {} states, or {} states plus inputs", kernels::kMostFilterStates,
                     kMostFilterVariables);
}

std::string listed_states(const Evidence& evidence, const std::function<bool(Index)>& is_listed) {
  const LagOneCorrelation& correlation = evidence.correlation;
  std::vector<std::string> parts;
  for (Index i = 0; i < correlation.value.size(); ++i) {
    if (is_listed(i))
      parts.push_back(fmt::format("{:.2g} for {}", correlation.value(i),
                                  state_in_words(evidence.statistics.experiment.names, i)));
  }
  return join(parts);
}

}  // namespace

std::optional<Index> state_with_sensor_noise(const LagOneCorrelation& correlation) {
  for (Index i = 0; i < correlation.value.size(); ++i) {
    // A false alarm costs only time, as the filter then finds the sensors exact.
    if (is_negative(correlation.value(i), correlation.error(i), correlation.bias, kLikelyCorrelation))
      return i;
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
  const auto warning = [](const std::string& states, const std::string& advice, double weight) {
    return Misfit{fmt::format("The residuals are correlated in time (at lag one, {}). {}", states, advice),
                  weight};
  };
  const auto is_below_zero = [&](Index i) { return correlation.value(i) < 0; };
  // Where the filter cannot allow for sensor noise, even a trace of it is a reason for doubt.
  const std::string obstacle = experiment.recorded ? obstacle_to_filter(experiment) : "";
  if (!obstacle.empty() && shows_sensor_noise(correlation)) {
    return warning(
        listed_states(evidence, is_below_zero),
        fmt::format("Noise or rounding in the sensors does that, and biases A. mflq cannot allow for it with "
                    "{}. Use `mflq design`, which can; or better sensors, or a longer step.",
                    obstacle),
        kFirst);
  }
  const double least = experiment.recorded && experiment.discrete ? kTraceCorrelation : kHarmlessCorrelation;
  const auto is_sure = [&](Index i) {
    return std::abs(correlation.value(i)) > std::max(least, kSureCorrelation * correlation.error(i));
  };
  const std::string states = listed_states(evidence, is_sure);
  if (states.empty()) return {};
  if (!experiment.recorded) return warning(states, "Use a smaller simulation.dt.", 0);
  const bool could_filter = obstacle.empty() && !(evidence.checks && evidence.checks->fit.sensors_are_exact);
  if (could_filter && std::ranges::any_of(index_range(0, correlation.value.size()),
                                          [&](Index i) { return is_sure(i) && is_below_zero(i); })) {
    return warning(states,
                   evidence.checks ? "Noise or rounding in the sensors is the likeliest cause: use "
                                     "--estimator filter, which allows for it."
                                   : "Noise or rounding in the sensors is the likeliest cause. Import the "
                                     "log again, so that the filter can allow for it.",
                   kFirst);
  }
  return warning(states,
                 "Look for a filtered or missing state, which `mflq design` allows for; a wrong input hold; "
                 "or too long a step.",
                 0);
}

}  // namespace mflq
