#include "engine/pilot.h"

#include <fmt/format.h>
#include <mflq/errors.h>

namespace mflq {
namespace {

// Floors under the eigenvalues of v, as shares of the largest. The drift gains from trusting quiet
// directions; the diffusion's weights are squared, and would let a few steps dominate.
constexpr double kDriftFloor = 1e-3;
constexpr double kDiffusionFloor = 1e-2;
constexpr double kLeastConstant = 1e-12;
constexpr double kLeastSpread = 1e-12;

auto drift_block(const kernels::LearningLayout& layout, const Vector& sums) {
  return RowMatrix::Map(sums.data(), layout.d, layout.drift_columns);
}

auto diffusion_block(const kernels::LearningLayout& layout, const Vector& sums) {
  return RowMatrix::Map(&sums(layout.diffusion), layout.features, layout.diffusion_columns);
}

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
  return {change * Matrix(pilot.basis), fit.drift * back, fit.curvature * back,
          floored(kDriftFloor, pilot.drift_size), floored(kDiffusionFloor, pilot.diffusion_size)};
}

}  // namespace

Regression regress(const Pilot& pilot, const Matrix& feedback, const Vector& sums) {
  const kernels::LearningLayout layout = pilot.layout();
  const auto solve_scaled = [](const Matrix& normal, const Matrix& rhs) {
    const Vector scale = unit_diagonal_scale(normal);
    return least_squares(scale.asDiagonal() * normal, scale.asDiagonal() * rhs);
  };
  const Matrix drift = drift_block(layout, sums);
  const Matrix integrals = drift.leftCols(layout.d);
  const Matrix bends = drift.middleCols(layout.d, layout.d);
  const Matrix increments = drift.rightCols(layout.n);
  const Matrix follows_state = Matrix(pilot.basis) * closing_map(feedback);

  // The trapezoid rule misses h^2 / 12 times the change in dw/dt, which itself depends on the drift.
  const LeastSquares plain = solve_scaled(integrals, side_by_side(increments, bends));
  const Matrix uncorrected = plain.solution.leftCols(layout.n).transpose();
  const Matrix bend_share = plain.solution.rightCols(layout.d).transpose();
  const auto curvature_of = [&](const Matrix& F) { return Matrix(Matrix(F * follows_state) * F / 12); };
  Regression fit{.drift = uncorrected, .curvature = {}, .diffusion = {}};
  for (int pass = 0; pass < 4; ++pass) fit.drift = uncorrected + curvature_of(fit.drift) * bend_share;
  if (!fit.drift.allFinite()) fit.drift = uncorrected;
  fit.curvature = curvature_of(fit.drift);

  const Matrix diffusion = diffusion_block(layout, sums);
  const LeastSquares quadratic =
      solve_scaled(diffusion.leftCols(layout.features), diffusion.rightCols(triangle_size(layout.n)));
  fit.diffusion = quadratic.solution.transpose();
  fit.full_rank = plain.rank == layout.d && quadratic.rank == layout.features;
  fit.quadratic_condition = quadratic.condition;
  return fit;
}

Matrix weighted_spread(const Pilot& pilot, const Vector& sums) {
  // Instruments that add up to v(z) turn the diffusion's weights into 1 / v.
  const kernels::LearningLayout layout = pilot.layout();
  const auto block = diffusion_block(layout, sums);
  Vector average = pilot.diffusion_size(layout.d) * block.row(layout.features - 1).head(layout.features);
  for (Index i = 0; i < layout.d; ++i)
    average += pilot.diffusion_size(i) * block.row(triangle_index(i, i)).head(layout.features);
  return unpack_triangle(average.head(layout.features - 1) / average(layout.features - 1));
}

Pilot fit_pilot(const Matrix& feedback, const std::function<Vector(const Pilot&)>& gather) {
  const Index n = feedback.cols();
  const Index d = n + feedback.rows();
  Pilot pilot{Matrix::Identity(d, d), Matrix::Zero(n, d), Matrix::Zero(n, d), Vector::Unit(d + 1, d),
              Vector::Unit(d + 1, d)};
  // The first pass finds the scales, the second a drift to form residuals with, and the last two the noise.
  pilot.basis = whitening(weighted_spread(pilot, gather(pilot)));
  pilot.drift_size.setConstant(1 / static_cast<double>(d));
  pilot.drift_size(d) = 1e-6;
  pilot.diffusion_size = pilot.drift_size;
  for (int pass = 1; pass < 4; ++pass) pilot = next_pilot(pilot, feedback, gather(pilot), pass > 1);
  return pilot;
}

void require_learnable_size(Index states, Index inputs) {
  if (states + inputs <= kernels::kMostLearningVariables) return;
  throw InputError(fmt::format("The instrumental statistics are limited to {} states plus inputs, because "
                               "their cost grows as the fourth power, and this problem has {} + {}. Set "
                               "simulation.learning_data = false to keep paths and moments only.",
                               kernels::kMostLearningVariables, states, inputs),
                   "simulation.learning_data");
}

}  // namespace mflq
