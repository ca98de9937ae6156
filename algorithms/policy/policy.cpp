#include "algorithms/policy/policy.h"

#include <algorithm>
#include <functional>

#include "engine/support/linear_algebra.h"

namespace mflq {
namespace {

Matrix joined(const Matrix& K, const Matrix& Ks, const Vector& k) {
  return side_by_side(side_by_side(K, Ks), k.size() > 0 ? k : Vector(Vector::Zero(K.rows())));
}

}  // namespace

Matrix Policy::believed_drift(double time, double earlier_by) const {
  const Index n = start.size();
  const Matrix gains = gains_at(*this, time, earlier_by);
  const Matrix of_average = side_by_side(gains.leftCols(n) + gains.middleCols(n, n), gains.rightCols(1));
  return stacked(belief * closing_map(of_average), Matrix::Zero(1, n + 1));
}

Policy policy_of(const Estimates& estimates, const Vector& initial_mean, bool observed) {
  const auto plus = [](const Matrix& M, const Matrix& more) {
    return more.size() > 0 ? Matrix(M + more) : M;
  };
  Matrix A = plus(estimates.A, estimates.A_mean);
  if (estimates.discrete) A.diagonal().array() -= 1;
  const Matrix offset = plus(Matrix::Zero(A.rows(), 1), estimates.offset);
  return {estimates, side_by_side(side_by_side(A, offset), plus(estimates.B, estimates.B_mean)), initial_mean,
          observed};
}

Matrix gains_at(const Estimates& gains, double time, double earlier_by) {
  constexpr Index kPoints = 6;
  const Schedule& schedule = gains.schedule;
  const Vector& times = schedule.time;
  if (times.size() == 0) return joined(gains.K, gains.Ks, gains.k);
  const auto at = [&](Index i) { return joined(schedule.K[i], schedule.Ks[i], schedule.k[i]); };
  const auto since = [&](double moment) { return (time - moment) - earlier_by; };
  const Index after =
      std::partition_point(times.begin(), times.end(), [&](double moment) { return since(moment) >= 0; }) -
      times.begin();
  if (gains.discrete || after == 0 || after == times.size()) return at(std::max<Index>(0, after - 1));
  const Index count = std::min(kPoints, times.size());
  const Index first = std::clamp<Index>(after - kPoints / 2, 0, times.size() - count);
  Matrix sum = 0 * at(first);
  for (Index i = first; i < first + count; ++i) {
    double weight = 1;
    for (Index j = first; j < first + count; ++j)
      weight *= i == j ? 1 : since(times(j)) / (times(i) - times(j));
    sum += weight * at(i);
  }
  return sum;
}

bool uses_mean_field(const Gains& gains) {
  const auto matters = [](const Matrix& Ks, const Matrix& K) { return Ks.norm() > 1e-12 * K.norm(); };
  return matters(gains.Ks, gains.K) ||
         !std::ranges::equal(gains.schedule.Ks, gains.schedule.K, std::not_fn(matters));
}

double settled_until(const Estimates& gains) {
  constexpr double kSame = 1e-8;
  const Schedule& schedule = gains.schedule;
  const Matrix first = gains_at(gains, 0);
  // Each state has its own unit, so each column is compared with its own size, unless that is only rounding.
  const Vector allowed = kSame * (first.colwise().norm().array() + 1e-6 * first.norm());
  Index next = 1;
  for (; next < schedule.time.size(); ++next) {
    const Matrix change = joined(schedule.K[next], schedule.Ks[next], schedule.k[next]) - first;
    if ((change.colwise().norm().transpose() - allowed).maxCoeff() > 0) break;
  }
  return schedule.time.size() > 0 ? schedule.time(next - 1) : 0;
}

Schedule schedule_at(const Estimates& gains, const Vector& time) {
  const Index n = gains.K.cols();
  Schedule schedule{time, {}, {}, {}};
  for (const double moment : time) {
    const Matrix all = gains_at(gains, moment);
    schedule.K.emplace_back(all.leftCols(n));
    schedule.Ks.emplace_back(all.middleCols(n, n));
    schedule.k.emplace_back(all.rightCols(1));
  }
  return schedule;
}

}  // namespace mflq
