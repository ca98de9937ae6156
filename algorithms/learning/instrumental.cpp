#include <fmt/format.h>
#include <mflq/errors.h>

#include "algorithms/learning/estimator.h"
#include "algorithms/learning/fitted_gains.h"
#include "algorithms/regression/fitted_dynamics.h"
#include "algorithms/regression/regression.h"
#include "algorithms/regression/separability.h"

namespace mflq {
namespace {

// With a larger condition number, the least excited combination of the regressors is mere rounding.
constexpr double kLargestCondition = 1e13;

/// The condition number of the weighted average of zz', scaled to a unit diagonal.
double spread_condition(const Pilot& pilot, const Vector& sums) {
  const Index d = pilot.basis.rows();
  const Matrix to_z = inverse(pilot.basis);
  const Vector values = scaled_eigenvalues(congruence(weighted_spread(pilot, sums), to_z.transpose()));
  return values(0) > 0 ? values(d - 1) / values(0) : std::numeric_limits<double>::infinity();
}

Fit fit_regression(const Statistics& statistics, const Pilot& pilot, const Regression& regression,
                   const LearningTask& task, const Matrix& start) {
  if (!regression.drift_determined) {
    throw WeakExcitation(
        "Too little excitation: the states and inputs are linearly dependent, so the rank condition fails.");
  }
  const Dynamics model =
      fitted_dynamics(statistics.experiment, pilot, regression.drift, regression.diffusion);
  return solve_fitted(model, statistics, task, start);
}

OpenNoise open_noise_of(const Statistics& statistics, const Pilot& pilot, const Regression& regression) {
  return {regression.blind.count(), [&statistics, &pilot, regression](Index form) {
            const Index features = regression.diffusion.cols() - (pilot.variables.has(Part::one) ? 1 : 0);
            std::vector<Dynamics> ends;
            for (const double side : {-1.0, 1.0}) {
              Matrix diffusion = regression.diffusion;
              diffusion.leftCols(features) =
                  regression.blind.extreme(regression.diffusion.leftCols(features).transpose(), form, side)
                      .transpose();
              ends.push_back(fitted_dynamics(statistics.experiment, pilot, regression.drift, diffusion));
            }
            return ends;
          }};
}

Estimation estimate_instrumental(const Statistics& statistics, const LearningTask& task) {
  if (!statistics.pilot) {
    throw InputError(
        "The data hold no instrumental statistics. Simulate again with simulation.learning_data = true, or "
        "set learning.estimator = \"least-squares\".");
  }
  const Pilot& pilot = *statistics.pilot;
  const Matrix& by_group = statistics.sums.learning;
  const Vector total = by_group.rowwise().sum();
  require_separable(statistics.experiment, pilot, total);
  const double condition = spread_condition(pilot, total);
  if (!(condition < kLargestCondition)) {
    throw WeakExcitation(
        fmt::format("Too little excitation: the states and inputs do not vary independently, so the rank "
                    "condition fails (condition number {:.1e}).",
                    condition));
  }
  const std::vector<Index> filled = filled_groups(statistics);
  const Matrix feedback = regressor_feedback(statistics.experiment);
  const Regression regression = regress(pilot, feedback, total);
  Fit fit = fit_regression(statistics, pilot, regression, task, statistics.experiment.feedback);
  fit.initial_mean = first_mean(statistics, std::nullopt);
  const auto refit = [&statistics, &pilot, feedback, regression, total, filled, &task,
                      start = fit.estimates.K](Index group) {
    const Vector rest = total - statistics.sums.learning.col(filled[group]);
    Fit without = fit_regression(statistics, pilot, regress(pilot, feedback, rest, &regression), task, start);
    without.initial_mean = first_mean(statistics, group);
    return without;
  };
  return {std::move(fit),     condition, statistics.experiment.step,
          std::ssize(filled), refit,     open_noise_of(statistics, pilot, regression)};
}

}  // namespace

constexpr EstimatorMethod kInstrumental{"instrumental", EstimatorInput::learning_sums, estimate_instrumental,
                                        fit_by_sums};

}  // namespace mflq
