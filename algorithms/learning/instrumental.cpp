#include <fmt/format.h>
#include <mflq/errors.h>

#include "algorithms/learning/estimator.h"
#include "algorithms/learning/fitted_gains.h"
#include "algorithms/learning/sum_fit.h"
#include "algorithms/regression/fitted_dynamics.h"
#include "algorithms/regression/regression.h"
#include "algorithms/regression/separability.h"
#include "algorithms/verdict/advice.h"

namespace mflq {
namespace {

// Beyond this, the rounding of the data decides the weakest direction.
constexpr double kLargestCondition = 1e13;

double spread_condition(const Pilot& pilot, const Vector& sums) {
  const Index d = pilot.basis.rows();
  const Matrix to_z = inverse(pilot.basis);
  const Vector values = scaled_eigenvalues(congruence(weighted_spread(pilot, sums), to_z.transpose()));
  return values(0) > 0 ? values(d - 1) / values(0) : std::numeric_limits<double>::infinity();
}

Fit fit_regression(const Statistics& statistics, const Pilot& pilot, const Regression& regression,
                   const Objective& objective, const Matrix& start, bool is_replicate) {
  if (!regression.drift_determined) {
    throw InsufficientData(
        "Too little excitation: the states and inputs are linearly dependent, so the rank condition fails. " +
        excitation_advice(statistics));
  }
  const Dynamics model =
      fitted_dynamics(statistics.experiment, pilot, regression.drift, regression.diffusion);
  return solve_fitted(model, statistics, objective, start, is_replicate);
}

/// The sum, over the forms that the data do not see, of how far each could move K.
double open_gain_error(const Statistics& statistics, const Pilot& pilot, const Regression& regression,
                       const Objective& objective, const Gains& gains) {
  const Index features = regression.diffusion.cols() - (pilot.variables.has(Part::one) ? 1 : 0);
  double total = 0;
  for (Index form = 0; form < regression.blind.count(); ++form) {
    double furthest = 0;
    for (const double side : {-1.0, 1.0}) {
      Matrix diffusion = regression.diffusion;
      diffusion.leftCols(features) =
          regression.blind.extreme(regression.diffusion.leftCols(features).transpose(), form, side)
              .transpose();
      furthest = std::max(
          furthest, gain_shift(fitted_dynamics(statistics.experiment, pilot, regression.drift, diffusion),
                               statistics, objective, gains));
    }
    total += furthest;
  }
  return total;
}

Estimation estimate_instrumental(const Statistics& statistics, const LearningTask& task) {
  const Objective& objective = task.objective;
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
    throw InsufficientData(
        fmt::format("Too little excitation: the states and inputs do not vary independently, so the rank "
                    "condition fails (condition number {:.1e}). {}",
                    condition, excitation_advice(statistics)));
  }
  std::vector<Index> filled;
  for (Index group = 0; group < by_group.cols(); ++group) {
    if (by_group(pilot.layout().transitions, group) > 0) filled.push_back(group);
  }
  const Matrix feedback = regressor_feedback(statistics.experiment);
  const Regression regression = regress(pilot, feedback, total);
  Fit fit = fit_regression(statistics, pilot, regression, objective, statistics.experiment.feedback, false);
  const double open_error = open_gain_error(statistics, pilot, regression, objective, fit.estimates);
  fit.initial_mean = first_mean(statistics, std::nullopt);
  const auto refit = [&statistics, &pilot, feedback, regression, total, filled, objective,
                      start = fit.estimates.K](Index group) {
    const Vector rest = total - statistics.sums.learning.col(filled[group]);
    Fit without = fit_regression(statistics, pilot, regress(pilot, feedback, rest, &regression), objective,
                                 start, true);
    without.initial_mean = first_mean(statistics, group);
    return without;
  };
  return {std::move(fit), condition, statistics.experiment.step, std::ssize(filled), refit, open_error};
}

}  // namespace

constexpr EstimatorMethod kInstrumental{"instrumental", EstimatorInput::learning_sums, 0.5,
                                        estimate_instrumental,
                                        [](const CleanRecording& recording, const LearningTask& task) {
                                          return fit_by_sums(Estimator::instrumental, recording, task);
                                        }};

}  // namespace mflq
