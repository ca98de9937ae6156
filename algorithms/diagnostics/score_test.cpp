#include "algorithms/diagnostics/score_test.h"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mflq {
namespace {

void add_to_group(std::map<Index, Matrix>& groups, Index group, const Matrix& sums) {
  if (const auto [entry, is_new] = groups.try_emplace(group, sums); !is_new) entry->second += sums;
}

}  // namespace

void ResidualProducts::end_step(GramSums& sums, std::int64_t step, Index run, bool is_last) {
  if ((step + 1) % run == 0 || is_last)
    add_to_group(by_group, step / run % kTestGroups, sums.take_leading(residuals));
}

void ResidualProducts::add(const ResidualProducts& other) {
  gram = gram.size() > 0 ? Matrix(gram + other.gram) : other.gram;
  for (const auto& [group, sums] : other.by_group) add_to_group(by_group, group, sums);
}

Matrix ResidualProducts::with_residuals() const {
  Matrix total = Matrix::Zero(gram.rows(), residuals);
  for (const auto& [group, sums] : by_group) total += sums;
  return total;
}

Index steps_in_a_run(std::int64_t steps) { return std::clamp<Index>(steps / kTestGroups, 1, 64); }

double Score::t_value() const {
  const auto groups = static_cast<double>(by_group.size());
  const double score = by_group.sum();
  if (score == 0) return 0;
  return std::abs(score) /
         std::sqrt((by_group.array() - score / groups).square().sum() * groups / (groups - 1));
}

std::vector<Score> score_terms(const ResidualProducts& products, Index residual,
                               const std::vector<Index>& fitted, Index first_candidate, const Vector& drift) {
  // A candidate is skipped if the fitted terms explain all but this share of its sum of squares.
  constexpr double kCollinear = 1e-8;
  const Index count = products.gram.rows() - first_candidate;
  const Matrix own = submatrix(products.gram, fitted, fitted);
  const Matrix across = rows_of(products.gram, fitted).rightCols(count);
  const Matrix overlap = least_squares(own, across, 1e-12).solution;
  Matrix with_residual(products.gram.rows(), std::ssize(products.by_group));
  Index group = 0;
  for (const auto& [number, sums] : products.by_group) with_residual.col(group++) = sums.col(residual);
  const Matrix by_group =
      Matrix(with_residual.bottomRows(count)) - inner_products(overlap, rows_of(with_residual, fitted));
  const double drift_squares = congruence(own.topLeftCorner(drift.size(), drift.size()), drift)(0, 0);
  std::vector<Score> scores(count);
  for (Index i = 0; i < count; ++i) {
    const double squares = products.gram(first_candidate + i, first_candidate + i);
    const double left = squares - across.col(i).dot(overlap.col(i));
    if (!(left > kCollinear * squares)) continue;
    const double explained = std::pow(by_group.row(i).sum(), 2) / left;
    scores[i] = {by_group.row(i), std::min(1.0, explained / with_residual.row(residual).sum()),
                 explained / drift_squares};
  }
  return scores;
}

double critical_t_value(double tests, double false_alarms) {
  double normal = 2;
  while (tests * std::erfc(normal / std::numbers::sqrt2) > false_alarms) normal += 0.01;
  // The first term of the Cornish-Fisher expansion turns the normal's quantile into Student's.
  return normal * (1 + (normal * normal + 1) / (4 * (kTestGroups - 1)));
}

double joint_p_value(const std::vector<Score>& scores) {
  if (scores.empty()) return 1;
  Matrix by_group(scores.front().by_group.size(), std::ssize(scores));
  for (Index i = 0; i < by_group.cols(); ++i) by_group.col(i) = scores[i].by_group;
  double groups = 0;
  for (Index group = 0; group < by_group.rows(); ++group) groups += by_group.row(group).isZero(0) ? 0 : 1;
  const auto size = static_cast<double>(scores.size());
  if (groups < 2 * size + 4) return 1;
  const Matrix total = inner_products(by_group, Matrix::Ones(by_group.rows(), 1));
  const double share =
      inner_products(total, least_squares(inner_products(by_group, by_group), total, 1e-9).solution)(0, 0) /
      groups;
  // The cube root of the F statistic is nearly normal (Wilson and Hilferty).
  const double root = std::cbrt(share / std::max(1e-12, 1 - share) * (groups - size) / size);
  const double a = 2 / (9 * size);
  const double b = 2 / (9 * (groups - size));
  const double normal = ((1 - b) * root - (1 - a)) / std::sqrt(b * root * root + a);
  return std::erfc(normal / std::numbers::sqrt2) / 2;
}

}  // namespace mflq
