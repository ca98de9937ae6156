#include "algorithms/verdict/residual_correlation.h"

#include <fmt/format.h>

#include <fmt/ranges.h>
#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

constexpr double kLargeCorrelation = 0.05;
// Where no filter can take over, the least that sensor noise may leave.
constexpr double kTraceCorrelation = 0.005;
// In standard errors; one state in ten thousand passes it by chance.
constexpr double kSureCorrelation = 4.5;
// Residuals below this share of the increments, in mean square, are the integration rule's and not noise.
constexpr double kNegligibleResidual = 1e-4;

Misfit correlated_residuals(const DataEvidence& evidence) {
  const ResidualCheck check = check_residuals(evidence.statistics);
  if (check.listed.empty()) return {};
  if (const Experiment& experiment = evidence.statistics.experiment;
      experiment.recorded && !experiment.has_paper_dynamics()) {
    return {fmt::format("The residuals are correlated in time (at lag one, {}). Noise or rounding in the "
                        "sensors does that, and mflq "
                        "corrects for it neither with --interacting nor with --discrete; so does a missing "
                        "state. Use better sensors, or a longer step.",
                        check.listed),
            2};
  }
  const bool is_sensor_noise = (check.correlation.array() < -kLargeCorrelation).any() &&
                               (evidence.checks == nullptr || !evidence.checks->sensors_are_exact);
  const char* advice = !evidence.statistics.experiment.recorded ? "Use a smaller simulation.dt."
                       : is_sensor_noise
                           ? "Noise or rounding in the sensors is the likeliest cause: use --estimator "
                             "filter, which allows for it."
                           : "Look for a filtered or missing state, a wrong input hold, or too long a step.";
  // Sensor noise explains all other misfits, and any other correlation is explained by them.
  return {fmt::format("The residuals are correlated in time (at lag one, {}). {}", check.listed, advice),
          is_sensor_noise ? 2.0 : 0.0};
}

}  // namespace

ResidualCheck check_residuals(const Statistics& statistics) {
  const Experiment& experiment = statistics.experiment;
  const Index n = experiment.states;
  ResidualCheck check{Vector::Constant(n, std::numeric_limits<double>::quiet_NaN()), Vector::Zero(n), {}};
  if (!statistics.pilot || statistics.sums.learning.size() == 0) return check;
  const kernels::LearningLayout layout = statistics.pilot->layout();
  const Matrix& sums = statistics.sums.learning;
  const auto groups = static_cast<double>((sums.row(layout.transitions).array() > 0).count());
  std::vector<std::string> found;
  for (Index i = 0; i < n; ++i) {
    const auto squares = sums.row(layout.residual_squares + i);
    const auto lagged = sums.row(layout.lagged_products + i);
    if (!(squares.sum() > kNegligibleResidual * sums.row(layout.increment_squares + i).sum())) continue;
    // Each product has the weight of its later step, so with wild data the ratio can pass 1.
    const double correlation = std::clamp(lagged.sum() / squares.sum(), -1.0, 1.0);
    const double error =
        (lagged - correlation * squares).norm() / squares.sum() * std::sqrt(groups / (groups - 1));
    check.correlation(i) = correlation;
    check.error(i) = error;
    const bool may_be_sensors =
        experiment.recorded && !experiment.has_paper_dynamics() && (experiment.discrete || correlation < 0);
    if (std::abs(correlation) >
        std::max(may_be_sensors ? kTraceCorrelation : kLargeCorrelation, kSureCorrelation * error))
      found.push_back(fmt::format("{:.2g} for state {}", correlation, i + 1));
  }
  check.listed = fmt::format("{}", fmt::join(found, ", "));
  return check;
}

constexpr Finding kCorrelatedResiduals{.name = "correlated_residuals", .check_data = correlated_residuals};

}  // namespace mflq
