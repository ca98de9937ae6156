#include "algorithms/regression/blind_spots.h"

#include <cmath>
#include <numbers>

namespace mflq {
namespace {

// `solve` cancels noise in the inputs' squares by adding unseen forms. It skips a form with less than this
// share of its squared norm in those terms, because it would have to add a large multiple of that form.
constexpr double kLeastInputShare = 0.01;

double level_of(const Matrix& spread) {
  const double level = spread.trace() / static_cast<double>(spread.rows());
  return level > 0 ? level : 1;
}

/// Factors that turn orthonormal coordinates of a quadratic form in w / sqrt(level) into its coefficients on
/// the features. If there is a feature after the products, it is the constant, and its factor is 1.
Vector form_scale(Index d, Index features, double level) {
  Matrix entries = Matrix::Constant(d, d, std::numbers::sqrt2 / level);
  entries.diagonal().setConstant(1 / level);
  Vector scale = Vector::Ones(features);
  scale.head(triangle_size(d)) = pack_triangle(entries);
  return scale;
}

}  // namespace

BlindSpots::BlindSpots(const Pilot& pilot, const Matrix& normal, double level, double least)
    : products_(triangle_size(pilot.basis.rows())),
      scale_(form_scale(pilot.basis.rows(), normal.rows(), level)) {
  const auto [values, vectors] = symmetric_eigen(scale_both(scale_, normal, scale_));
  std::vector<Index> seen;
  std::vector<Index> unseen;
  for (Index i = 0; i < values.size(); ++i) (std::abs(values(i)) < least ? unseen : seen).push_back(i);
  seen_ = columns_of(vectors, seen);
  unseen_ = columns_of(vectors, unseen);
  if (unseen.empty()) return;
  // A form M on w has the terms u'(U'MU)u in the inputs alone, if U is an orthonormal basis of their columns.
  const Matrix columns = pilot.basis(Eigen::indexing::all, pilot.variables[Part::input]);
  const Matrix U =
      null_space(null_space(Matrix(columns.colwise().normalized().transpose()), 1e-12).transpose(), 0.5);
  Matrix of_inputs = Matrix::Zero(U.cols() * U.cols(), normal.rows());
  for (Index k = 0; k < products_; ++k)
    of_inputs.col(k) = congruence(form_matrix(level * scale_(k) * Vector::Unit(products_, k)), U).reshaped();
  const Matrix moved = of_inputs * unseen_;
  const auto [shares, forms] = symmetric_eigen(inner_products(moved, moved));
  const Vector inverse =
      shares.unaryExpr([](double share) { return share > kLeastInputShare ? 1 / share : 0; });
  tidying_ = scale_columns(forms, inverse) * inner_products(moved * forms, of_inputs);
}

Matrix BlindSpots::solve(const Matrix& normal, const Matrix& rhs) const {
  const Matrix to_seen = scale_rows(scale_, seen_);
  const Matrix solution =
      seen_ * least_squares(congruence(normal, to_seen), inner_products(to_seen, rhs)).solution;
  return scale_rows(scale_, Matrix(solution - unseen_ * Matrix(tidying_ * solution)));
}

Matrix BlindSpots::extreme(const Matrix& solution, Index form, double side) const {
  const Matrix coordinates = scale_rows(scale_.cwiseInverse(), solution);
  const Vector direction = unseen_.col(form);
  // For a positive semidefinite M, the component trace(MN) along N is at most trace(M) max(0, eig(N)).
  const Index d = unpack_triangle(direction.head(products_)).rows();
  Vector diagonal = Vector::Ones(direction.size());
  diagonal.head(products_) = pack_triangle(Matrix::Identity(d, d));
  Matrix N = unpack_triangle(direction.head(products_)) / std::numbers::sqrt2;
  N.diagonal() *= std::numbers::sqrt2;
  double reach = std::max(0.0, symmetric_eigen(side * N).values.maxCoeff());
  if (direction.size() > products_) reach = std::max(reach, side * direction(products_));
  const Vector weights = side * reach * diagonal - direction;
  return solution + outer_products(scale_.cwiseProduct(direction), inner_products(coordinates, weights));
}

BlindSpots exact_blind_spots(const Pilot& pilot, const Matrix& normal, const Matrix& spread) {
  constexpr double kSingular = 1e-12;
  const double level = level_of(spread);
  const Vector scale = form_scale(spread.rows(), normal.rows(), level);
  return {pilot, normal, level, kSingular * scale_both(scale, normal, scale).norm()};
}

BlindSpots statistical_blind_spots(const Pilot& pilot, const Matrix& normal, const Matrix& spread,
                                   double transitions) {
  // A squared normal has variance 2, so a coefficient's relative variance is 2 / (transitions * eigenvalue).
  return {pilot, normal, level_of(spread), 2 / transitions};
}

}  // namespace mflq
