#include "algorithms/learning/identified_mean_field.h"

#include <fmt/format.h>

#include <cmath>

#include "algorithms/riccati/estimates.h"

namespace mflq {

std::optional<OperatingPoint> find_operating_point(const Statistics& statistics, const Estimates& estimates,
                                                   const Estimates& standard_error) {
  // In standard errors; by chance, one state in a thousand passes it.
  constexpr double kSureOffset = 3.7;
  // Against the other terms of the drift, in data with so little noise that any rounding is sure.
  constexpr double kNegligibleOffset = 1e-3;
  if (!statistics.pilot || estimates.offset.size() == 0) return std::nullopt;
  const Index n = estimates.B.rows();
  const Index m = estimates.B.cols();
  const Vector spread = spread_of(statistics) / inverse(statistics.pilot->basis).row(n + m).norm();
  const Matrix F = side_by_side(estimates.A, estimates.B);
  const Matrix scaled = F * spread.asDiagonal();
  const Vector terms = scaled.rowwise().norm();
  const Vector noticeable = (kSureOffset * standard_error.offset).cwiseMax(kNegligibleOffset * terms);
  if ((estimates.offset.cwiseAbs() - noticeable).maxCoeff() <= 0)
    return OperatingPoint{Vector::Zero(n), Vector::Zero(m)};

  // The shortest move, in units of the spread, that brings the drift to zero.
  const Vector centre = statistics.pilot->centre.head(n + m);
  const Vector rows = terms.unaryExpr([](double size) { return size > 0 ? 1 / size : 1; });
  const Matrix level = rows.asDiagonal() * scaled;
  const Vector multipliers =
      least_squares(level * level.transpose(), rows.cwiseProduct(F * centre + estimates.offset)).solution;
  const Vector point = centre - spread.cwiseProduct(level.transpose() * multipliers);
  return OperatingPoint{point.head(n), point.tail(m)};
}

Vector mean_field_times(const Statistics& statistics, Learned& learned) {
  constexpr Index kTimes = 1001;
  // Ten orders below where a simulation counts as diverged.
  constexpr double kMostGrowth = 1e50;
  Vector time = statistics.frame.time.size() > 1
                    ? statistics.frame.time
                    : Vector(Vector::LinSpaced(kTimes, 0, (kTimes - 1) * statistics.experiment.step));
  const Matrix drift = mean_field_drift(learned);
  const double rate = real_schur(similar(drift, balancing_scale(drift))).abscissa;
  if (!(rate > 0)) return time;
  const Index shown = std::max<Index>(1, (rate * time.array() <= std::log(kMostGrowth)).count());
  learned.notes.push_back(fmt::format(
      "Under these gains the mean field grows at the rate {:.3g}: the loop is stable only under the "
      "discount.{}",
      rate, shown < time.size() ? fmt::format(" It is given up to t = {:g}.", time(shown - 1)) : ""));
  return time.head(shown);
}

Matrix identified_mean_field(const Estimates& estimates, const std::optional<OperatingPoint>& point,
                             const Vector& start, const Vector& time) {
  const double spacing = time.size() > 1 ? time(1) - time(0) : 0;
  const Matrix drift = mean_field_drift(estimates);
  if (!point) return linear_flow(drift, start, spacing, time.size());
  const Index n = start.size();
  Matrix affine = block_diagonal(drift, Matrix::Zero(1, 1));
  affine.col(n).head(n) = estimates.A * point->state + estimates.B * point->input + estimates.offset;
  Vector deviation = Vector::Ones(n + 1);
  deviation.head(n) = start - point->state;
  return linear_flow(affine, deviation, spacing, time.size()).topRows(n).colwise() + point->state;
}

}  // namespace mflq
