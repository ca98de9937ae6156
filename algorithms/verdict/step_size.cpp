#include <fmt/format.h>
#include <cmath>

#include "algorithms/riccati/lyapunov.h"
#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

double drift_rate(const Experiment& experiment, const Dynamics& dynamics) {
  const double own = spectral_radius(dynamics.closed_loop(experiment.feedback));
  return dynamics.interacts()
             ? std::max(own, spectral_radius(mean_dynamics(dynamics, experiment.feedback).A()))
             : own;
}

/// The largest one-digit step that is at most `step`.
double round_down(double step) {
  const double unit = std::pow(10, std::floor(std::log10(step)));
  return unit * std::floor(step / unit);
}

/// At this limit on rate times step, the error of integration is about one per cent.
struct StepLimit {
  double limit;
  const char* what;
  double (*rate)(const Experiment&, const Dynamics&);
};

constexpr StepLimit kForProbe{0.5, "the probe, whose top frequency is",
                              [](const Experiment& data, const Dynamics&) { return data.top_frequency; }};
constexpr StepLimit kForDrift{0.3, "the dynamics, whose fastest rate is", drift_rate};
constexpr StepLimit kForNoise{
    0.1, "the noise, whose variance grows at the rate",
    [](const Experiment& data, const Dynamics& model) { return noise_rate(model, data.feedback); }};

/// Allows a step `reach` times as long as the limit does.
Complaint too_coarse(const StepLimit& rule, const Experiment& experiment, const Dynamics& dynamics,
                     double step, double reach) {
  const double rate = rule.rate(experiment, dynamics);
  if (experiment.discrete || !(rate * step > reach * rule.limit) || !std::isfinite(rate)) return std::nullopt;
  return fmt::format(
      "The time step {:g} is too coarse for {} {:.3g}, and error bars do not cover the bias "
      "that follows. Use a smaller step, {:g} or less ({}).",
      step, rule.what, rate, round_down(rule.limit / rate),
      experiment.recorded      ? "the sampling period"
      : step > experiment.step ? "simulation.dt times simulation.save_every"
                               : "simulation.dt");
}

Complaint too_coarse(const StepLimit& rule, const Evidence& evidence) {
  // The filter integrates the drift exactly, so it is allowed a step four times as long.
  const double reach = evidence.learned.sensor_noise.size() > 0 ? 4 : 1;
  return too_coarse(rule, evidence.statistics.experiment, evidence.dynamics, evidence.step, reach);
}

}  // namespace

Complaint coarse_for_probe(const Evidence& evidence) { return too_coarse(kForProbe, evidence); }
Complaint coarse_for_dynamics(const Evidence& evidence) { return too_coarse(kForDrift, evidence); }
Complaint coarse_for_noise(const Evidence& evidence) { return too_coarse(kForNoise, evidence); }

Complaint euler_bias(const Evidence& evidence) {
  const Experiment& experiment = evidence.statistics.experiment;
  if (!experiment.euler) return std::nullopt;
  const double bias = experiment.step * (drift_rate(experiment, evidence.dynamics) +
                                         noise_rate(evidence.dynamics, experiment.feedback));
  if (!(bias > evidence.gain_error)) return std::nullopt;
  return fmt::format(
      "Euler's scheme biases the gains by roughly {:.2g}%, which is more than their standard "
      "error and not covered by it. Use simulation.scheme = \"weak2\" or a smaller step.",
      100 * bias);
}

Warnings step_warnings(const Experiment& experiment, const Dynamics& dynamics) {
  Warnings warnings;
  for (const auto& [code, rule] : {std::pair("coarse_for_probe", kForProbe),
                                   {"coarse_for_dynamics", kForDrift},
                                   {"coarse_for_noise", kForNoise}}) {
    if (const Complaint complaint = too_coarse(rule, experiment, dynamics, experiment.step, 1))
      warnings.push_back({code, *complaint});
  }
  return warnings;
}

}  // namespace mflq
