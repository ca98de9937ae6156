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

/// Chooses the length of a stride, the steps that share one instrument in the noise's regression. Longer is
/// faster, but w must change little within a stride, or the instrument is weak, and there must be enough
/// strides for each equation. The result is a power of two.
Index choose_stride(const Pilot& pilot, const Vector& sums, const StrideLimits& limits) {
  constexpr double kStridesPerEquation = 32;
  const kernels::LearningLayout layout = pilot.layout();
  const Matrix spread = weighted_spread(pilot, sums);
  // The largest E (w_i(t + s) - w_i(t))^2 / E w_i^2 over i, where s is one burst of steps.
  double change = 0;
  for (Index i = 0; i < layout.d; ++i) {
    if (spread(i, i) > 0)
      change = std::max(change, sums(layout.burst_squares + i) / sums(layout.weight) / spread(i, i));
  }
  // `allowed` limits that change over a stride. With many variables the noise's sums take most of the time,
  // so more is allowed: it adds about a tenth to the noise's error, and hardly any to the gains'.
  const bool is_large = layout.d > kFewVariables;
  // An instrument from the middle is half as far from its steps, which quarters the mean square change.
  const double allowed = (is_large ? 1 : 0.35) * (limits.looks_ahead ? 4 : 1);
  // A small change grows as s^2. It levels off at 2, and once it is near 2 it no longer measures s.
  const double bursts = change < 1                                         ? std::sqrt(allowed / change)
                        : (is_large || limits.looks_ahead) && change < 1.6 ? 0.5
                                                                           : 0;
  // Beyond this length, a stride's outer product costs less than the d^2 operations for each of its steps.
  const Index worthwhile =
      std::max(kernels::kBurst, layout.features * layout.diffusion_columns / (layout.d * layout.d));
  const double most =
      std::min({bursts * kernels::kBurst, static_cast<double>(std::min(limits.longest.noise, worthwhile)),
                sums(layout.transitions) / (kStridesPerEquation * static_cast<double>(layout.features))});
  Index stride = 1;
  while (static_cast<double>(2 * stride) <= most) stride *= 2;
  return stride;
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
              limits.longest};
  // The first pass finds the scales, the second a drift to form residuals with, and the last two the noise.
  // A log may have no whole step at all, and its caller has more to say about that.
  if (const Matrix spread = weighted_spread(pilot, gather(pilot)); spread.allFinite())
    pilot.basis = ordered_whitening(spread);
  pilot.drift_size.setConstant(1 / static_cast<double>(d));
  pilot.drift_size(d) = 1e-6;
  pilot.diffusion_size = pilot.drift_size;
  const Vector whitened = gather(pilot);
  pilot.strides.noise = choose_stride(pilot, whitened, limits);
  pilot = next_pilot(pilot, feedback, whitened, false);
  for (int pass = 2; pass < 4; ++pass) pilot = next_pilot(pilot, feedback, gather(pilot), true);
  return pilot;
}

}  // namespace mflq
