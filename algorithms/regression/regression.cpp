#include "algorithms/regression/regression.h"

namespace mflq {
namespace {

auto drift_sums(const kernels::LearningLayout& layout, const Vector& sums) {
  return RowMatrix::Map(sums.data(), layout.d, layout.drift_columns);
}

auto diffusion_sums(const kernels::LearningLayout& layout, const Vector& sums) {
  return RowMatrix::Map(&sums(layout.diffusion), layout.features, layout.diffusion_columns);
}

LeastSquares solve_scaled(const Matrix& normal, const Matrix& rhs) {
  const Vector scale = unit_diagonal_scale(normal);
  return least_squares(scale_rows(scale, normal), scale_rows(scale, rhs));
}

/// Solves a large system of a jackknife replicate without checking its rank. That is safe if the fit to the
/// `whole` data was well conditioned, since a replicate has most of those data. Otherwise returns nothing.
std::optional<Matrix> solve_quickly(const Matrix& normal, const Matrix& rhs, const Regression* whole) {
  constexpr Index kManyEquations = 100;
  constexpr double kSafeCondition = 1e8;
  if (whole == nullptr || normal.rows() < kManyEquations || !(whole->diffusion_condition < kSafeCondition))
    return std::nullopt;
  Matrix solution = solve_regular(normal, rhs);
  return solution.allFinite() ? std::optional(std::move(solution)) : std::nullopt;
}

}  // namespace

Regression regress_drift(const Pilot& pilot, const Matrix& feedback, const Vector& sums) {
  const kernels::LearningLayout layout = pilot.layout();
  const Matrix drift = drift_sums(layout, sums);
  const Matrix integrals = drift.leftCols(layout.d);
  const Matrix bends = drift.middleCols(layout.d, layout.d);
  const Matrix increments = drift.rightCols(layout.n);
  const Matrix follows_state =
      Matrix(pilot.basis.leftCols(feedback.rows() + layout.n)) * closing_map(feedback);
  // The trapezoid rule overstates the integral of w by h^2 / 12 times the change in dw/dt (Euler-Maclaurin).
  // That change depends on the drift, so the corrected drift is found by fixed-point iteration.
  const LeastSquares plain = solve_scaled(integrals, side_by_side(increments, bends));
  const Matrix uncorrected = plain.solution.leftCols(layout.n).transpose();
  const Matrix bend_share = plain.solution.rightCols(layout.d).transpose();
  const auto curvature_of = [&](const Matrix& F) { return Matrix(Matrix(F * follows_state) * F / 12); };
  Regression fit{.drift = uncorrected,
                 .curvature = {},
                 .diffusion = {},
                 .drift_determined = plain.rank == layout.d,
                 .blind = {}};
  for (int pass = 0; pass < 4; ++pass) fit.drift = uncorrected + curvature_of(fit.drift) * bend_share;
  if (!fit.drift.allFinite()) fit.drift = uncorrected;
  fit.curvature = curvature_of(fit.drift);
  return fit;
}

Regression regress(const Pilot& pilot, const Matrix& feedback, const Vector& sums, const Regression* whole) {
  const kernels::LearningLayout layout = pilot.layout();
  Regression fit = regress_drift(pilot, feedback, sums);
  const Matrix diffusion = diffusion_sums(layout, sums);
  // If zeta has a constant, the constant feature is a combination of the products w_i w_j, and is left out.
  const bool has_one = pilot.variables.has(Part::one);
  const Index features = layout.features - (has_one ? 1 : 0);
  const Matrix normal = diffusion.topLeftCorner(features, features);
  const Matrix squares = diffusion.topRightCorner(features, triangle_size(layout.n));
  fit.diffusion = Matrix::Zero(squares.cols(), layout.features);
  if (whole != nullptr) {
    fit.blind = whole->blind;
  } else if (has_one) {
    fit.blind =
        statistical_blind_spots(pilot, normal / diffusion(features, features), weighted_spread(pilot, sums),
                                sums(layout.transitions) / static_cast<double>(pilot.strides.noise_every));
  }
  if (fit.blind.empty()) {
    if (const std::optional<Matrix> solution = solve_quickly(normal, squares, whole)) {
      fit.diffusion.leftCols(features) = solution->transpose();
      return fit;
    }
    const LeastSquares quadratic = solve_scaled(normal, squares);
    fit.diffusion_condition = quadratic.condition;
    fit.diffusion.leftCols(features) = quadratic.solution.transpose();
    if (quadratic.rank == features || has_one) return fit;
    fit.blind = exact_blind_spots(pilot, normal, weighted_spread(pilot, sums));
  }
  if (!fit.blind.empty()) fit.diffusion.leftCols(features) = fit.blind.solve(normal, squares).transpose();
  return fit;
}

Matrix weighted_spread(const Pilot& pilot, const Vector& sums) {
  // Each row of the noise's sums is an instrument p_k / v times the regressors p / v, where p = (q(w), 1).
  // Combining the rows with v's coefficients makes the instrument v / v = 1, and leaves the sum of p / v.
  const kernels::LearningLayout layout = pilot.layout();
  const auto table = diffusion_sums(layout, sums);
  Vector average = pilot.diffusion_size(layout.d) * table.row(layout.features - 1).head(layout.features);
  for (Index i = 0; i < layout.d; ++i)
    average += pilot.diffusion_size(i) * table.row(triangle_index(i, i)).head(layout.features);
  return unpack_triangle(average.head(layout.features - 1) / average(layout.features - 1));
}

std::vector<Index> filled_groups(const Statistics& statistics) {
  const Index steps = statistics.pilot.value_or(Pilot{}).layout().transitions;
  std::vector<Index> filled;
  for (Index group = 0; group < statistics.sums.learning.cols(); ++group) {
    if (statistics.sums.learning(steps, group) > 0) filled.push_back(group);
  }
  return filled;
}

}  // namespace mflq
