#include <fmt/format.h>
#include <cmath>

#include "algorithms/riccati/lyapunov.h"
#include "algorithms/verdict/finding.h"

namespace mflq {
namespace {

// Limits on rate times step, for the probe's top frequency, the drift's fastest rate, and the rate at which
// noise adds variance. At each limit the error of integration is about one per cent.
constexpr double kProbeTurn = 0.5;
constexpr double kDriftTurn = 0.3;
constexpr double kNoiseGrowth = 0.1;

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

Complaint too_coarse(const Experiment& experiment, double step, double rate, double limit, const char* what) {
  if (experiment.discrete || !(rate * step > limit) || !std::isfinite(rate)) return std::nullopt;
  return fmt::format(
      "The time step {:g} is too coarse for {} {:.3g}, and error bars do not cover the bias "
      "that follows. Use a smaller step, {:g} or less ({}).",
      step, what, rate, round_down(limit / rate),
      experiment.recorded      ? "the sampling period"
      : step > experiment.step ? "simulation.dt times simulation.save_every"
                               : "simulation.dt");
}

Complaint probe_complaint(const Experiment& experiment, const Dynamics& /*dynamics*/, double step) {
  return too_coarse(experiment, step, experiment.top_frequency, kProbeTurn,
                    "the probe, whose top frequency is");
}

Complaint drift_complaint(const Experiment& experiment, const Dynamics& dynamics, double step) {
  return too_coarse(experiment, step, drift_rate(experiment, dynamics), kDriftTurn,
                    "the dynamics, whose fastest rate is");
}

Complaint noise_complaint(const Experiment& experiment, const Dynamics& dynamics, double step) {
  return too_coarse(experiment, step, noise_rate(dynamics, experiment.feedback), kNoiseGrowth,
                    "the noise, whose variance grows at the rate");
}

template <auto Check>
Complaint on_fit(const Evidence& evidence) {
  // The filter integrates the drift exactly, so it is allowed a step this many times as long.
  constexpr double kFilterReach = 4;
  const bool is_exact = evidence.learned.sensor_noise.size() > 0;
  if (is_exact && !Check(evidence.statistics.experiment, evidence.dynamics, evidence.step / kFilterReach))
    return std::nullopt;
  return Check(evidence.statistics.experiment, evidence.dynamics, evidence.step);
}

}  // namespace

Complaint coarse_for_probe(const Evidence& evidence) { return on_fit<probe_complaint>(evidence); }
Complaint coarse_for_dynamics(const Evidence& evidence) { return on_fit<drift_complaint>(evidence); }
Complaint coarse_for_noise(const Evidence& evidence) { return on_fit<noise_complaint>(evidence); }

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
  for (const auto& [code, check] : {std::pair("coarse_for_probe", &probe_complaint),
                                    {"coarse_for_dynamics", &drift_complaint},
                                    {"coarse_for_noise", &noise_complaint}}) {
    if (const Complaint complaint = check(experiment, dynamics, experiment.step))
      warnings.push_back({code, *complaint});
  }
  return warnings;
}

}  // namespace mflq
