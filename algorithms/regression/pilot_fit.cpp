#include "algorithms/regression/pilot_fit.h"

#include "algorithms/regression/regression.h"

namespace mflq {
namespace {

// The noise's size v(z) is a quadratic form, whose eigenvalues are floored at these shares of the largest. A
// low floor helps the drift's weights 1 / v, but would let a few steps dominate the noise's 1 / v^2.
constexpr double kDriftFloor = 1e-3;
constexpr double kDiffusionFloor = 1e-2;
constexpr double kLeastConstant = 1e-12;
constexpr double kLeastSpread = 1e-12;

/// W with W spread W' = I, whatever the variables' units; directions without spread are not blown up.
Matrix whitening(const Matrix& spread) {
  const Vector scale = unit_diagonal_scale(spread);
  const auto [values, vectors] = symmetric_eigen(scale_both(scale, spread, scale));
  return scale_both(values.cwiseMax(kLeastSpread).cwiseSqrt().cwiseInverse(), vectors.transpose(), scale);
}

/// A lower triangular whitening: w_i is the scaled residual of variable i regressed on those before it.
Matrix ordered_whitening(const Matrix& spread) {
  const Index d = spread.rows();
  Matrix tall = Matrix::Zero(d + 1, d);
  tall.topRows(d) = whitening(spread).reverse();
  return compress_rows(tall).reverse();
}

/// The size of the noise as a quadratic form in w, plus a constant.
struct NoiseSize {
  Matrix form;
  double constant;
};

/// Adds up the states' noise variances, each relative to that state's mean square.
NoiseSize fitted_noise_size(const Regression& fit, const Matrix& spread_of_z) {
  const Vector scale = unit_diagonal_scale(spread_of_z);
  Vector total = Vector::Zero(fit.diffusion.cols());
  for (Index i = 0; i < fit.drift.rows(); ++i)
    total += scale(i) * scale(i) * fit.diffusion.row(triangle_index(i, i));
  return {form_matrix(total.head(total.size() - 1)), std::max(0.0, total(total.size() - 1))};
}

/// Improves a pilot from the sums made under it. It fits v(z) only if the old pilot's drift gave residuals.
Pilot next_pilot(const Pilot& pilot, const Matrix& feedback, const Vector& sums, bool has_residuals) {
  const kernels::LearningLayout layout = pilot.layout();
  const Index d = layout.d;
  const Regression fit =
      has_residuals ? regress(pilot, feedback, sums) : regress_drift(pilot, feedback, sums);
  Matrix spread = weighted_spread(pilot, sums);
  if (!(spread.trace() > 0)) return pilot;
  spread *= static_cast<double>(d) / spread.trace();
  Matrix change = whitening(spread);
  Vector sizes = Vector::Ones(d);
  double constant = 0;
  if (has_residuals) {
    const NoiseSize size = fitted_noise_size(fit, congruence(spread, inverse(pilot.basis).transpose()));
    const auto [values, vectors] = symmetric_eigen(congruence(size.form, inverse(change)));
    if (values.maxCoeff() > 0 || size.constant > 0) {
      change = inner_products(vectors, change);
      sizes = values.cwiseMax(0);
      constant = size.constant;
    }
  }
  const double total = sizes.sum() + constant;
  const auto floored = [&](double floor, const Vector& old) {
    // The noise of a step also depends on how far z moves during it, so v is never below that much.
    const double movement = old.head(d).dot(sums.segment(layout.change_squares, d)) / sums(layout.weight);
    Vector coefficients(d + 1);
    coefficients << sizes.cwiseMax(floor * sizes.maxCoeff()) / total,
        std::max({constant / total, movement, kLeastConstant});
    return coefficients;
  };
  const Matrix back = inverse(change);
  return {change * Matrix(pilot.basis),
          fit.drift * back,
          fit.curvature * back,
          floored(kDriftFloor, pilot.drift_size),
          floored(kDiffusionFloor, pilot.diffusion_size),
          pilot.variables,
          pilot.centre,
          pilot.strides};
}

}  // namespace

Pilot fit_pilot(const Variables& variables, const Vector& centre, const Matrix& feedback,
                const StrideLimits& limits, const std::function<Vector(const Pilot&)>& gather) {
  const Index n = variables.states();
  const Index d = variables.size();
  require_learnable_size(n, variables.inputs(), "Use fewer states or inputs.");
  Pilot pilot{Matrix::Identity(d, d),
              Matrix::Zero(n, d),
              Matrix::Zero(n, d),
              Vector::Unit(d + 1, d),
              Vector::Unit(d + 1, d),
              variables,
              centre,
              scouting_strides(variables, limits)};
  // The first pass finds the scales, the second a drift to form residuals with, and the last two the noise.
  // A log may have no whole step at all, and its caller has more to say about that.
  if (const Matrix spread = weighted_spread(pilot, gather(pilot)); spread.allFinite())
    pilot.basis = ordered_whitening(spread);
  pilot.drift_size.setConstant(1 / static_cast<double>(d));
  pilot.drift_size(d) = 1e-6;
  pilot.diffusion_size = pilot.drift_size;
  const Vector whitened = gather(pilot);
  const kernels::Strides strides = choose_strides(pilot, whitened, limits);
  // Strides that do not suit these data may have spoiled the two passes too.
  if (strides.drift == 1 && pilot.strides.drift > 1) {
    const StrideLimits single{{.noise = limits.longest.noise}, limits.looks_ahead};
    return fit_pilot(variables, centre, feedback, single, gather);
  }
  pilot.strides = fitting_strides(strides);
  pilot = next_pilot(pilot, feedback, whitened, false);
  for (int pass = 2; pass < 4; ++pass) pilot = next_pilot(pilot, feedback, gather(pilot), true);
  pilot.strides = strides;
  return pilot;
}

}  // namespace mflq
