#include "algorithms/diagnostics.h"

#include <fmt/format.h>

#include <cmath>

#include "algorithms/estimator.h"
#include "algorithms/lyapunov.h"

namespace mflq {
namespace {

// The most that a rate may be, times the step. Each keeps a second-order error near one per cent.
constexpr double kProbeTurn = 0.5;
constexpr double kDriftTurn = 0.3;
constexpr double kNoiseGrowth = 0.1;
constexpr double kLargeGainError = 0.1;
constexpr std::int64_t kFewPathsForLeastSquares = 1000;
constexpr double kLargeCorrelation = 0.05;
// Residuals below this share of the increments, in mean square, are the integration rule's and not noise.
constexpr double kNegligibleResidual = 1e-4;

double drift_rate(const Experiment& experiment, const QuadraticModel& model) {
  return spectral_radius(model.A - model.B * experiment.feedback);
}

/// The largest one-digit step that is at most `step`.
double round_down(double step) {
  const double unit = std::pow(10, std::floor(std::log10(step)));
  return unit * std::floor(step / unit);
}

}  // namespace

std::string excitation_advice(const Statistics& statistics) {
  const Experiment& experiment = statistics.experiment;
  const auto sizes = statistics.frame.reference.topRows(experiment.states).colwise().norm().eval();
  const double early = sizes.head(sizes.size() / 10 + 1).maxCoeff();
  const double growth = sizes(sizes.size() - 1) / early;
  if (early > 0 && growth > 1e3) {
    return fmt::format(
        "The states grow by a factor of {:.0e}, which drowns the probe: set a stabilizing exploration.K0, or "
        "use more paths of a shorter simulation.duration, such as {:.1g}.",
        growth, statistics.frame.time(sizes.size() - 1) * std::log(100) / std::log(growth));
  }
  if (experiment.top_frequency == 0) {
    return "Add a probe to each input: in a simulation, set exploration.sinusoids and exploration.amplitude "
           "above 0. More paths help only once the input is no longer a function of the state.";
  }
  return "Use more paths (simulation.paths) or more probing (exploration.amplitude and "
         "exploration.sinusoids), with frequencies near the system's own (exploration.max_frequency).";
}

ResidualCheck check_residuals(const Statistics& statistics) {
  const Index n = statistics.experiment.states;
  ResidualCheck check{Vector::Constant(n, std::numeric_limits<double>::quiet_NaN()), {}};
  if (!statistics.pilot) return check;
  const kernels::LearningLayout layout = statistics.pilot->layout();
  const Matrix& sums = statistics.sums.learning;
  const auto groups = static_cast<double>((sums.row(layout.transitions).array() > 0).count());
  std::vector<std::string> findings;
  for (Index i = 0; i < n; ++i) {
    const auto squares = sums.row(layout.residual_squares + i);
    const auto lagged = sums.row(layout.lagged_products + i);
    if (!(squares.sum() > kNegligibleResidual * sums.row(layout.increment_squares + i).sum())) continue;
    const double correlation = lagged.sum() / squares.sum();
    const double error =
        (lagged - correlation * squares).norm() / squares.sum() * std::sqrt(groups / (groups - 1));
    check.correlation(i) = correlation;
    if (std::abs(correlation) > std::max(kLargeCorrelation, 4.5 * error))
      findings.push_back(fmt::format("{:.2f} for state {}", correlation, i + 1));
  }
  if (!findings.empty()) {
    check.warning = fmt::format(
        "The residuals are correlated in time (at lag one, {}), so the data do not fit the model: the gains "
        "may be far off, and their error bars do not show it. Look for measurement noise, filtered or "
        "missing states, delay, a wrong input hold or too long a step.",
        fmt::join(findings, ", "));
  }
  return check;
}

std::vector<std::string> step_warnings(const Experiment& experiment, const QuadraticModel& model,
                                       double step) {
  std::vector<std::string> warnings;
  const auto check = [&](double rate, double limit, const char* what) {
    if (!(rate * step > limit) || !std::isfinite(rate)) return;
    warnings.push_back(
        fmt::format("The time step {:g} is too coarse for {} {:.3g}, and error bars do not cover the bias "
                    "that follows. Use a smaller step, {:g} or less ({}).",
                    step, what, rate, round_down(limit / rate),
                    step > experiment.step ? "simulation.dt times simulation.save_every"
                                           : "simulation.dt, or the sampling period"));
  };
  check(experiment.top_frequency, kProbeTurn, "the probe, whose top frequency is");
  check(drift_rate(experiment, model), kDriftTurn, "the dynamics, whose fastest rate is");
  check(noise_rate(model, experiment.feedback), kNoiseGrowth, "the noise, whose variance grows at the rate");
  return warnings;
}

double relative_gain_error(const Statistics& statistics, const Learned& learned) {
  const Vector spread =
      (statistics.pilot ? inverse(statistics.pilot->basis) : statistics.frame.reference).rowwise().norm();
  const Vector of_states = spread.head(learned.K.cols());
  const Vector of_inputs =
      spread.tail(learned.K.rows()).unaryExpr([](double size) { return size > 0 ? 1 / size : 1; });
  const auto size = [&](const Matrix& gain) {
    return (of_inputs.asDiagonal() * gain * of_states.asDiagonal()).norm();
  };
  return size(learned.K) > 0 ? size(learned.standard_error.K) / size(learned.K) : 0;
}

std::vector<std::string> accuracy_warnings(const Statistics& statistics, const Learned& learned,
                                           const QuadraticModel& model, double discount) {
  const Experiment& experiment = statistics.experiment;
  const Vector& time = statistics.frame.time;
  const bool windowed = learned.estimator == Estimator::least_squares;
  const double step =
      windowed && time(1) - time(0) > 1.5 * experiment.step ? time(1) - time(0) : experiment.step;
  std::vector<std::string> warnings = step_warnings(experiment, model, step);

  const double error = relative_gain_error(statistics, learned);
  if (windowed && statistics.sums.paths < kFewPathsForLeastSquares && error > 1e-3) {
    warnings.push_back(fmt::format(
        "With {} paths the least-squares estimator is poor by nature: noise in its regressors biases it, "
        "often by more than its error bars. Use thousands of paths, or the instrumental estimator.",
        statistics.sums.paths));
  }
  if (error > kLargeGainError) {
    warnings.push_back(fmt::format("The standard error of K is {:.0f}% of K. {}", 100 * error,
                                   excitation_advice(statistics)));
  }
  const Verdict& verdict = learned.verdict;
  if (!(verdict.stability_margin + discount > 2 * verdict.stability_margin_error)) {
    warnings.push_back(
        fmt::format("The data do not show that the learned gain stabilizes: its mean-square margin is {:.3g} "
                    "+- {:.2g}. {}",
                    verdict.stability_margin, verdict.stability_margin_error, excitation_advice(statistics)));
  }
  const double euler_bias =
      experiment.step * (drift_rate(experiment, model) + noise_rate(model, experiment.feedback));
  if (experiment.euler && euler_bias > error) {
    warnings.push_back(
        fmt::format("Euler's scheme biases the gains by roughly {:.2g}%, which is more than their standard "
                    "error and not covered by it. Use simulation.scheme = \"weak2\" or a smaller step.",
                    100 * euler_bias));
  }
  if (windowed && statistics.pilot) {
    const double used = static_cast<double>(statistics.sums.paths) * time(time.size() - 1) / experiment.step;
    const double share = used / statistics.sums.learning.row(statistics.pilot->layout().transitions).sum();
    if (share < 0.9) {
      warnings.push_back(
          fmt::format("The moments end with the shortest episode, so the least-squares estimator saw {:.0f}% "
                      "of the data. The instrumental estimator uses all of it.",
                      100 * share));
    }
  }
  if (windowed && experiment.held && step > experiment.step) {
    warnings.emplace_back(
        "The stored moments are thinned, so they miss changes of the held input, and the gains are biased. "
        "Use the instrumental estimator.");
  }
  return warnings;
}

}  // namespace mflq
