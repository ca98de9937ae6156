#include "algorithms/learning/pilot_fit.h"

#include "algorithms/learning/regression.h"

namespace mflq {
namespace {

// Floors under the eigenvalues of v, as shares of the largest. The drift gains from trusting quiet
// directions; the diffusion's weights are squared, and would let a few steps dominate.
constexpr double kDriftFloor = 1e-3;
constexpr double kDiffusionFloor = 1e-2;
constexpr double kLeastConstant = 1e-12;
constexpr double kLeastSpread = 1e-12;

/// W with W spread W' = I, whatever the variables' units; directions without spread are not blown up.
Matrix whitening(const Matrix& spread) {
  const Vector scale = unit_diagonal_scale(spread);
  const auto [values, vectors] = symmetric_eigen(scale.asDiagonal() * spread * scale.asDiagonal());
  return values.cwiseMax(kLeastSpread).cwiseSqrt().cwiseInverse().asDiagonal() * vectors.transpose() *
         scale.asDiagonal();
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

Pilot next_pilot(const Pilot& pilot, const Matrix& feedback, const Vector& sums, bool has_residuals) {
  const kernels::LearningLayout layout = pilot.layout();
  const Index d = layout.d;
  const Regression fit = regress(pilot, feedback, sums);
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
      change = vectors.transpose() * change;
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
          pilot.centre};
}

}  // namespace

Pilot fit_pilot(const Variables& variables, const Vector& centre, const Matrix& feedback,
                const std::function<Vector(const Pilot&)>& gather) {
  const Index n = variables.states();
  const Index d = variables.size();
  require_learnable_size(n, variables.inputs());
  Pilot pilot{Matrix::Identity(d, d),
              Matrix::Zero(n, d),
              Matrix::Zero(n, d),
              Vector::Unit(d + 1, d),
              Vector::Unit(d + 1, d),
              variables,
              centre};
  // The first pass finds the scales, the second a drift to form residuals with, and the last two the noise.
  pilot.basis = whitening(weighted_spread(pilot, gather(pilot)));
  pilot.drift_size.setConstant(1 / static_cast<double>(d));
  pilot.drift_size(d) = 1e-6;
  pilot.diffusion_size = pilot.drift_size;
  for (int pass = 1; pass < 4; ++pass) pilot = next_pilot(pilot, feedback, gather(pilot), pass > 1);
  return pilot;
}

}  // namespace mflq
