#include "algorithms/verdict/residual_correlation.h"

#include <fmt/format.h>

#include <cmath>

namespace mflq {
namespace {

constexpr double kLargeCorrelation = 0.05;
// In standard errors; one state in ten thousand passes it by chance.
constexpr double kSureCorrelation = 4.5;
// Residuals below this share of the increments, in mean square, are the integration rule's and not noise.
constexpr double kNegligibleResidual = 1e-4;

}  // namespace

ResidualCheck check_residuals(const Statistics& statistics) {
  const Index n = statistics.experiment.states;
  ResidualCheck check{Vector::Constant(n, std::numeric_limits<double>::quiet_NaN()), {}};
  if (!statistics.pilot) return check;
  const kernels::LearningLayout layout = statistics.pilot->layout();
  const Matrix& sums = statistics.sums.learning;
  const auto groups = static_cast<double>((sums.row(layout.transitions).array() > 0).count());
  std::vector<std::string> found;
  for (Index i = 0; i < n; ++i) {
    const auto squares = sums.row(layout.residual_squares + i);
    const auto lagged = sums.row(layout.lagged_products + i);
    if (!(squares.sum() > kNegligibleResidual * sums.row(layout.increment_squares + i).sum())) continue;
    const double correlation = lagged.sum() / squares.sum();
    const double error =
        (lagged - correlation * squares).norm() / squares.sum() * std::sqrt(groups / (groups - 1));
    check.correlation(i) = correlation;
    if (std::abs(correlation) > std::max(kLargeCorrelation, kSureCorrelation * error))
      found.push_back(fmt::format("{:.2f} for state {}", correlation, i + 1));
  }
  if (!found.empty()) {
    check.complaint = fmt::format(
        "The residuals are correlated in time (at lag one, {}), so the data do not fit the model: the gains "
        "may be far off, and their error bars do not show it. Look for measurement noise, filtered or "
        "missing states, delay, a wrong input hold or too long a step.",
        fmt::join(found, ", "));
  }
  return check;
}

const Finding kCorrelatedResiduals{"correlated_residuals", [](const Evidence& evidence) {
                                     return check_residuals(evidence.statistics).complaint;
                                   }};

}  // namespace mflq
