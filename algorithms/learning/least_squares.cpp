#include <fmt/format.h>
#include <mflq/errors.h>
#include <cmath>

#include "algorithms/learning/estimator.h"
#include "algorithms/regression/windows.h"
#include "algorithms/riccati/gain_equations.h"

namespace mflq {
namespace {

constexpr double kRankThreshold = 1e-10;
constexpr int kMostPolicySteps = 500;
// Whatever learning.tolerance says, the iteration goes on until a step is below the first share of the gain,
// and stops once it is below the second. Sizes are in units of the data's spread.
constexpr double kLargestLastStep = 1e-5;
constexpr double kRoundingStep = 1e-10;
constexpr Index kStepsBetweenChecks = 12;
// B = (Upsilon Ks S^-1)' magnifies errors by the condition of S.
constexpr double kLargestInvertedCondition = 100;

struct Setup {
  const Statistics& statistics;
  Objective objective;
  double tolerance;
  double spacing;
  Index width;
  bool held;
  Index n = statistics.experiment.states;
  Index m = statistics.experiment.inputs;
  bool offset = fits_offset(statistics);
  Vector centre =
      statistics.pilot ? Vector(statistics.pilot->centre.head(n + m)) : Vector(Vector::Zero(n + m));
  Vector spread = spread_of(statistics);

  /// The sample's moments of z - centre.
  [[nodiscard]] Moments centred_moments(std::optional<Index> omitted_group = {}) const {
    MomentFrame frame = statistics.frame;
    frame.reference.colwise() -= centre;
    return sample_moments(frame, statistics.sums, omitted_group);
  }
};

[[noreturn]] void fail(const std::string& cause) {
  throw WeakExcitation(
      cause + " The least-squares estimator needs thousands of paths; the instrumental one needs far fewer.");
}

/// Checks the paper's rank conditions, on second moments and on means. Returns the worse condition number.
double require_ranks(const Setup& setup, const WindowedMoments& windows) {
  std::vector<Index> with_state;
  for (Index i = 0; i < setup.n + setup.m; ++i) {
    for (Index j = 0; j <= std::min(i, setup.n - 1); ++j) with_state.push_back(triangle_index(i, j));
  }
  const auto condition = [&](const Matrix& data, const char* which) {
    const LeastSquares fit = least_squares(data, data.leftCols(1), kRankThreshold);
    if (fit.rank == data.cols()) return fit.condition;
    throw WeakExcitation(
        fmt::format("Too little excitation: the rank condition on the {} fails, with rank {} of {}.{}", which,
                    fit.rank, data.cols(),
                    setup.statistics.experiment.recorded
                        ? " The least-squares estimator needs more than two levels of each input, and "
                          "averages that move; the instrumental one needs neither."
                        : ""));
  };
  const double first =
      condition(side_by_side(windows.second.integral, windows.second.nuisance), "second moments");
  return std::max(
      first,
      condition(side_by_side(columns_of(windows.mean.integral, with_state), windows.mean.nuisance), "means"));
}

/// The coefficients of (a . z)(b . z) on q(z).
Vector product_coefficients(const Vector& a, const Vector& b) {
  return form_coefficients(symmetric_part(outer_products(a, b)));
}

/// One policy evaluation from data: finds P, K~ = (R + Lambda) K_next and, if asked, Lambda in
/// change(x'Px) = integral of [discount x'Px - x'Wx + 2 (u + Kx)' K~ x + u' Lambda u - x'K' Lambda K x].
Iterate evaluate_policy(const Setup& setup, const Windows& windows, const Matrix& K, const Matrix& W,
                        bool with_lambda) {
  const Index n = setup.n;
  const Index m = setup.m;
  const Index values = triangle_size(n);
  const Index lambdas = with_lambda ? triangle_size(m) : 0;
  const auto unit = [&](Index i) { return Vector(Vector::Unit(n + m, i)); };
  const Matrix feedback = side_by_side(K, Matrix::Zero(m, m)).transpose();
  Matrix forms(triangle_size(n + m), m * n + lambdas);
  for (Index a = 0; a < m; ++a) {
    for (Index b = 0; b < n; ++b)
      forms.col(b * m + a) = 2 * product_coefficients(unit(n + a) + feedback.col(a), unit(b));
    for (Index b = 0; with_lambda && b <= a; ++b) {
      forms.col(m * n + triangle_index(a, b)) = product_coefficients(unit(n + a), unit(n + b)) -
                                                product_coefficients(feedback.col(a), feedback.col(b));
    }
  }
  const Matrix of_state = windows.integral.leftCols(values);
  const Matrix regressors = side_by_side(
      side_by_side(windows.change - setup.objective.discount * of_state, -(windows.integral * forms)),
      windows.nuisance);
  const Vector unknowns = least_squares(regressors, -(of_state * form_coefficients(W))).solution;
  return {form_matrix(unknowns.head(values)), Matrix::Map(&unknowns(values), m, n),
          with_lambda ? form_matrix(unknowns.segment(values + m * n, lambdas)) : Matrix(Matrix::Zero(m, m))};
}

/// Policy iteration on `gain`, where the policy is u = -(base + gain) x and the cost has weights Q and R.
std::vector<Iterate> iterate(const Setup& setup, const Windows& windows, const Matrix& Q, const Matrix& R,
                             const Matrix& base, Matrix gain, bool first_stage) {
  std::vector<Iterate> history;
  std::vector<double> moves;
  double share = 1;
  while (std::ssize(history) < kMostPolicySteps) {
    Iterate next = evaluate_policy(setup, windows, base + gain, Q + congruence(R, gain), first_stage);
    const std::optional<Matrix> improved = solve_positive_definite(R + next.Lambda, next.gain);
    if (!improved) fail("The estimate of R + D'PD is not positive definite.");
    next.change = (*improved - gain).norm();
    const double move = moves.emplace_back(gain_size(*improved - gain, setup.spread));
    const double size = gain_size(base + *improved, setup.spread);
    // On noisy data the iteration can circle its fixed point for ever. Shorter steps reach the same point.
    const Index step = std::ssize(history);
    if (step >= kStepsBetweenChecks && step % kStepsBetweenChecks == 0 &&
        move > moves[step - kStepsBetweenChecks / 2] / 2)
      share = std::max(share / 2, 0.1);
    next.gain = *improved;
    gain += share * (*improved - gain);
    history.push_back(next);
    const bool is_small = move <= kLargestLastStep * size;
    if (move <= kRoundingStep * size ||
        (is_small && (next.change <= setup.tolerance || step + 1 == kMostPolicySteps)))
      return history;
  }
  fail(fmt::format("The iteration for {} did not converge in {} steps.", first_stage ? "K" : "Ks",
                   kMostPolicySteps));
}

/// The dynamics that the windows imply, for finding a stabilizing start and the margin.
Dynamics implied_model(const Setup& setup, const WindowedMoments& windows) {
  const Windows& second = windows.second;
  const Matrix generator = least_squares(side_by_side(second.integral, second.nuisance), second.change)
                               .solution.topRows(second.integral.cols());
  const Matrix drift = windows.drift.leftCols(setup.n + setup.m);
  return {{setup.n, setup.m}, drift, [generator, drift](const Matrix& P) {
            Matrix flow = Matrix::Zero(drift.cols(), drift.cols());
            flow.topRows(drift.rows()) = P * drift;
            return Matrix(form_matrix(generator * form_coefficients(P)) - flow - flow.transpose());
          }};
}

bool is_safely_invertible(const Matrix& S) {
  const Vector sizes = scaled_eigenvalues(S).cwiseAbs();
  return sizes.minCoeff() * kLargestInvertedCondition > sizes.maxCoeff();
}

/// The paper's identification: B from Ks and S, then each row of A from the change in the square of one mean.
void identify_from_gains(const Setup& setup, const Windows& mean, Estimates& estimates) {
  const Matrix slope = Matrix(setup.objective.R() + estimates.Lambda) * estimates.Ks;
  estimates.B = least_squares(estimates.S, slope.transpose()).solution;
  for (Index j = 0; j < setup.n; ++j) {
    Matrix with_j(mean.integral.rows(), setup.n + setup.m);
    for (Index i = 0; i < with_j.cols(); ++i)
      with_j.col(i) = 2 * mean.integral.col(triangle_index(std::max(i, j), std::min(i, j)));
    const Vector known =
        mean.change.col(triangle_index(j, j)) - with_j.rightCols(setup.m) * estimates.B.row(j).transpose();
    estimates.A.row(j) = least_squares(with_j.leftCols(setup.n), known).solution.transpose();
  }
}

Fit fit_windows(const Setup& setup, const WindowedMoments& windows, const std::optional<Matrix>& start) {
  const Objective& objective = setup.objective;
  const Dynamics model = implied_model(setup, windows);
  const Matrix& gathered_under = setup.statistics.experiment.feedback;
  const Matrix first_gain = start ? *start
                                  : find_stabilizer(discounted(model, objective.discount), objective.Q(),
                                                    objective.R(), gathered_under)
                                        .value_or(gathered_under);
  const Matrix zero = Matrix::Zero(setup.m, setup.n);
  History history;
  history.feedback = iterate(setup, windows.second, objective.Q(), objective.R(), zero, first_gain, true);
  const Iterate& feedback = history.feedback.back();
  const Vector spectrum = scaled_eigenvalues(feedback.value);
  if (!is_indefinite(objective.Q()) && spectrum(0) < -0.05 * spectrum.cwiseAbs().maxCoeff()) {
    fail("The estimate of P has a negative eigenvalue, so its gain cannot be the stabilizing one.");
  }
  history.mean_field = iterate(setup, windows.mean, -objective.coupling(), objective.R() + feedback.Lambda,
                               feedback.gain, zero, false);
  Fit fit{{final_gains(history), model.A(), model.B()}, history, model, {}};
  fit.estimates.about_operating_point = setup.statistics.experiment.recorded;
  if (setup.offset) fit.estimates.offset = windows.drift.rightCols(1) - model.F * setup.centre;
  return fit;
}

Setup make_setup(const Statistics& statistics, const Objective& objective, const Learning& learning) {
  const Vector& time = statistics.frame.time;
  if (time.size() < 2) {
    throw InputError(
        "The least-squares estimator needs moments at evenly spaced times, and the data hold one time only. "
        "Use the instrumental estimator, or " +
        std::string(statistics.experiment.recorded ? "a log with even steps and no missing values."
                                                   : "a smaller simulation.save_every."));
  }
  const double spacing = time(1) - time(0);
  const double width = std::round(learning.window / spacing);
  if (width < 1 || width >= static_cast<double>(time.size())) {
    throw InputError(fmt::format("learning.window is {}, but it must lie between the spacing of the stored "
                                 "moments, {:g}, and their duration, {:g}.",
                                 learning.window, spacing, time(time.size() - 1) - time(0)),
                     "learning.window");
  }
  const Experiment& experiment = statistics.experiment;
  return {statistics,
          objective,
          learning.tolerance,
          spacing,
          static_cast<Index>(width),
          experiment.held && spacing < 1.5 * experiment.step};
}

Estimation estimate_least_squares(const Statistics& statistics, const LearningTask& task) {
  require_estimator_fits(Estimator::least_squares, statistics.experiment, task.objective);
  if (fits_offset(statistics) && !statistics.experiment.recorded) {
    throw InputError(
        "The least-squares estimator is for the paper's problem, and does not take system.offset or "
        "system.noise_offset. Use the instrumental estimator.",
        "learning.estimator");
  }
  const Setup setup = make_setup(statistics, task.objective, task.learning);
  const Moments sample = setup.centred_moments();
  const Moments& moments = task.moments != nullptr ? *task.moments : sample;
  const WindowedMoments windows =
      slide_windows(moments, statistics.experiment, setup.spacing, setup.width, setup.held, setup.offset);
  const double condition = require_ranks(setup, windows);
  Fit fit = fit_windows(setup, windows, std::nullopt);
  const bool inverts = !setup.offset && is_safely_invertible(fit.estimates.S);
  if (inverts) identify_from_gains(setup, windows.mean, fit.estimates);
  fit.initial_mean = (moments.mean.col(0) + setup.centre).head(setup.n);

  // `moments` may be the caller's. A replicate shifts them as leaving out its group shifts the sample's.
  Moments shift{moments.mean - sample.mean, moments.second - sample.second};
  const auto refit = [setup, shift = std::move(shift), inverts, start = fit.estimates.K](Index group) {
    Moments rest = setup.centred_moments(group);
    rest.mean += shift.mean;
    rest.second += shift.second;
    const WindowedMoments fewer = slide_windows(rest, setup.statistics.experiment, setup.spacing, setup.width,
                                                setup.held, setup.offset);
    Fit without = fit_windows(setup, fewer, start);
    if (inverts) identify_from_gains(setup, fewer.mean, without.estimates);
    without.initial_mean = (rest.mean.col(0) + setup.centre).head(setup.n);
    return without;
  };
  const double step =
      setup.spacing > 1.5 * statistics.experiment.step ? setup.spacing : statistics.experiment.step;
  const std::int64_t samples = statistics.frame.samples(statistics.sums.paths);
  return {std::move(fit), condition, step, std::min(statistics.frame.groups(), samples), refit};
}

}  // namespace

constexpr EstimatorMethod kLeastSquares{"least-squares", EstimatorInput::moments, estimate_least_squares,
                                        fit_by_sums};

}  // namespace mflq
