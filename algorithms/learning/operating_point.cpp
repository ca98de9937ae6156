#include "algorithms/learning/operating_point.h"

#include "algorithms/policy/policy.h"
#include "engine/support/linear_algebra.h"

namespace mflq {

std::optional<OperatingPoint> find_operating_point(const Statistics& statistics, const Estimates& estimates,
                                                   const Estimates& standard_error) {
  // An offset counts beyond this many standard errors, which chance gives for about one state in a thousand.
  constexpr double kSureOffset = 3.7;
  // It must also exceed this share of the drift's other terms: without noise, even rounding is significant.
  constexpr double kNegligibleOffset = 1e-3;
  if (!statistics.pilot || estimates.offset.size() == 0 || !estimates.about_operating_point)
    return std::nullopt;
  const Index n = estimates.B.rows();
  const Index m = estimates.B.cols();
  const Vector spread = spread_of(statistics) / inverse(statistics.pilot->basis).bottomRows(1).norm();
  const Matrix belief = policy_of(estimates, Vector::Zero(n)).belief;
  const Matrix F = side_by_side(belief.leftCols(n), belief.rightCols(m));
  const Matrix scaled = scale_columns(F, spread);
  const Vector terms = scaled.rowwise().norm();
  const Vector noticeable = (kSureOffset * standard_error.offset).cwiseMax(kNegligibleOffset * terms);
  if ((estimates.offset.cwiseAbs() - noticeable).maxCoeff() <= 0)
    return OperatingPoint{Vector::Zero(n), Vector::Zero(m)};
  // Minimizes |(z - centre) / spread| subject to F z + offset = 0, by Lagrange multipliers.
  const Vector centre =
      inner_products(regressors_as_zeta(statistics.experiment, true).second, statistics.pilot->centre)
          .topRows(n + m);
  const Vector rows = terms.unaryExpr([](double size) { return size > 0 ? 1 / size : 1; });
  const Matrix level = scale_rows(rows, scaled);
  const Vector multipliers =
      least_squares(outer_products(level, level), rows.cwiseProduct(F * centre + estimates.offset)).solution;
  const Vector point = centre - spread.cwiseProduct(level.transpose() * multipliers);
  return OperatingPoint{point.head(n), point.tail(m)};
}

void hold_at(const std::optional<OperatingPoint>& point, Gains& gains) {
  const auto constant = [&](const Matrix& K, const Matrix& Ks) {
    return point ? Vector(0.0 - Vector(point->input + (K + Ks) * point->state).array())
                 : Vector(Vector::Zero(K.rows()));
  };
  gains.k = constant(gains.K, gains.Ks);
  Schedule& schedule = gains.schedule;
  for (std::size_t i = 0; i < schedule.k.size(); ++i) schedule.k[i] = constant(schedule.K[i], schedule.Ks[i]);
}

}  // namespace mflq
