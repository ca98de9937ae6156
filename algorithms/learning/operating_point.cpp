#include "algorithms/learning/operating_point.h"

#include "algorithms/policy/policy.h"
#include "engine/statistics/jackknife.h"
#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

/// [A B] of a population whose agents all have the same z = (x, u).
Matrix common_drift(const Estimates& estimates) {
  const Matrix belief = policy_of(estimates, Vector::Zero(estimates.B.rows())).belief;
  return side_by_side(belief.leftCols(estimates.B.rows()), belief.rightCols(estimates.B.cols()));
}

/// Minimizes |(z - anchor) / spread| subject to [A B] z + offset = 0, by Lagrange multipliers.
Vector nearest_equilibrium(const Estimates& estimates, const Vector& anchor, const Vector& spread) {
  const Matrix F = common_drift(estimates);
  const Matrix scaled = scale_columns(F, spread);
  const Vector rows =
      Vector(scaled.rowwise().norm()).unaryExpr([](double size) { return size > 0 ? 1 / size : 1; });
  const Matrix level = scale_rows(rows, scaled);
  const Vector multipliers =
      least_squares(outer_products(level, level), rows.cwiseProduct(F * anchor + estimates.offset)).solution;
  return anchor - spread.cwiseProduct(inner_products(level, multipliers));
}

bool shows_offset(const Estimates& estimates, std::span<const Fit> replicates, const Vector& spread) {
  // An offset counts beyond this many standard errors, which chance gives for about one state in a thousand.
  constexpr double kSureOffset = 3.7;
  // It must also exceed this share of the drift's other terms: without noise, even rounding is significant.
  constexpr double kNegligibleOffset = 1e-3;
  const Vector error = jackknife_error(std::ssize(replicates),
                                       [&](Index i) { return Matrix(replicates[i].estimates.offset); });
  const Vector terms = scale_columns(common_drift(estimates), spread).rowwise().norm();
  return (estimates.offset.cwiseAbs() - (kSureOffset * error).cwiseMax(kNegligibleOffset * terms))
             .maxCoeff() > 0;
}

/// The k that holds the plant at z, laid out like Holding::k_error.
Matrix constants_for(const Gains& gains, const Vector& z) {
  const Schedule& schedule = gains.schedule;
  Matrix k(gains.K.rows(), 1 + std::ssize(schedule.k));
  for (Index i = 0; i < k.cols(); ++i) {
    const Matrix total = i == 0 ? Matrix(gains.K + gains.Ks) : Matrix(schedule.K[i - 1] + schedule.Ks[i - 1]);
    // Subtracting from zero, unlike negating, never prints as -0.
    k.col(i) = 0.0 - Vector(z.tail(k.rows()) + total * Vector(z.head(total.cols()))).array();
  }
  return k;
}

void hold_at(const Vector& z, Gains& gains) {
  const Matrix k = constants_for(gains, z);
  gains.k = k.col(0);
  for (Index i = 1; i < k.cols(); ++i) gains.schedule.k[i - 1] = k.col(i);
}

}  // namespace

std::optional<Holding> hold_at_operating_point(const Statistics& statistics, Fit& fit,
                                               std::span<Fit> replicates) {
  Estimates& whole = fit.estimates;
  const Index n = whole.B.rows();
  const Index m = whole.B.cols();
  const Vector origin = Vector::Zero(n + m);
  for (Fit& one : replicates) hold_at(origin, one.estimates);
  hold_at(origin, whole);
  if (!statistics.pilot || whole.offset.size() == 0) return std::nullopt;

  const bool has_one = fits_offset(statistics);
  const Vector spread =
      spread_of(statistics) / (has_one ? inverse(statistics.pilot->basis).bottomRows(1).norm() : 1);
  const Vector centre =
      inner_products(regressors_as_zeta(statistics.experiment, has_one).second, statistics.pilot->centre)
          .topRows(n + m);
  const bool is_origin = statistics.experiment.surrounds_origin && !shows_offset(whole, replicates, spread);
  const Vector& anchor = is_origin ? origin : centre;
  const Vector equilibrium = nearest_equilibrium(whole, anchor, spread);
  const auto error_of = [&](const std::function<Matrix(const Estimates&)>& value) {
    return jackknife_error(std::ssize(replicates), [&](Index i) { return value(replicates[i].estimates); });
  };
  Vector point_error = Vector::Zero(n + m);
  Matrix k_error = 0 * constants_for(whole, origin);
  // A plant has many equilibria, so "the true point" needs a rule. A user may mean the one nearest to the
  // anchor, or the one that keeps x0 and adjusts u0. The larger error covers both.
  constexpr double kStiffness = 1e3;
  Vector stiff = spread;
  stiff.head(n) /= kStiffness;
  for (const auto& rule : {std::pair(anchor, spread), std::pair(equilibrium, stiff)}) {
    const auto point_of = [&rule](const Estimates& one) {
      return nearest_equilibrium(one, rule.first, rule.second);
    };
    point_error = point_error.cwiseMax(error_of(point_of));
    k_error =
        k_error.cwiseMax(error_of([&](const Estimates& one) { return constants_for(one, point_of(one)); }));
  }
  if (is_origin) {
    // An offset too small to show may still be there, so the distance to the fitted equilibrium is an error
    // too.
    point_error = (point_error.cwiseAbs2() + equilibrium.cwiseAbs2()).cwiseSqrt();
    k_error = (k_error.cwiseAbs2() + constants_for(whole, equilibrium).cwiseAbs2()).cwiseSqrt();
  } else {
    for (Fit& one : replicates) hold_at(nearest_equilibrium(one.estimates, anchor, spread), one.estimates);
    hold_at(equilibrium, whole);
  }
  const Vector& point = is_origin ? origin : equilibrium;
  return Holding{{point.head(n), point.tail(m)}, {point_error.head(n), point_error.tail(m)}, k_error};
}

}  // namespace mflq
