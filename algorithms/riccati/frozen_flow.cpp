#include "algorithms/riccati/frozen_flow.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

/// Over any stretch of time, an expansion takes X to  Q + (I + left) X (I + G X)^-1 (I + right).  The
/// identity is kept apart, so that slow modes keep their digits beside fast ones.
template <class Real>
struct FlowOf {
  MatrixOf<Real> Q;
  MatrixOf<Real> G;
  MatrixOf<Real> left;
  MatrixOf<Real> right;
};

/// (I + a) M and M (I + a).
template <class Real>
MatrixOf<Real> after_near_identity(const MatrixOf<Real>& a, const MatrixOf<Real>& M) {
  return M + product(a, M);
}
template <class Real>
MatrixOf<Real> before_near_identity(const MatrixOf<Real>& M, const MatrixOf<Real>& a) {
  return M + product(M, a);
}

/// (I + a)(I + b) - I.
template <class Real>
MatrixOf<Real> chained(const MatrixOf<Real>& a, const MatrixOf<Real>& b) {
  return a + after_near_identity(a, b);
}

/// (I + a)^-1 - I.
template <class Real>
std::optional<MatrixOf<Real>> undone(const MatrixOf<Real>& a) {
  const std::optional<MatrixOf<Real>> whole = inverted(plus_identity(a), Pivots::any);
  if (!whole) return std::nullopt;
  return MatrixOf<Real>(-product(*whole, a));
}

/// The flow over a short time. X = Y U^-1 solves the Riccati equation if (U, Y) follows the linear system
/// with the matrix [-closed, steering; rate, own_closed'], whose exponential is summed as a Taylor series.
template <class Real>
std::optional<FlowOf<Real>> short_flow(const ExpansionOf<Real>& expansion, double length) {
  const Index s = expansion.rate.rows();
  MatrixOf<Real> M(2 * s, 2 * s);
  M << -expansion.closed, expansion.steering, expansion.rate, expansion.own_closed.transpose();
  M *= length;
  // The constant's row and column take no part in `speed`, and delay the series by up to two terms.
  int terms = 3;
  for (double next = 1; next > kEpsilonOf<Real>; ++terms) next *= 2 * length * expansion.speed / (terms - 1);
  MatrixOf<Real> sum = M / static_cast<Real>(terms);
  for (int k = terms - 1; k > 0; --k) sum = before_near_identity(M, sum) / static_cast<Real>(k);

  const std::optional<MatrixOf<Real>> right = undone<Real>(sum.topLeftCorner(s, s));
  if (!right) return std::nullopt;
  const MatrixOf<Real> steered = sum.topRightCorner(s, s);
  const MatrixOf<Real> Q = before_near_identity<Real>(sum.bottomLeftCorner(s, s), *right);
  return FlowOf<Real>{Q, after_near_identity(*right, steered),
                      sum.bottomRightCorner(s, s) - product(Q, steered), *right};
}

/// The flow over twice the time. It inverts I + GQ, which is singular at a pole and nearly so when the value
/// collapses, so there is no result unless the eigenvalues of GQ are small.
template <class Real>
std::optional<FlowOf<Real>> doubled(const FlowOf<Real>& flow) {
  constexpr double kLargestEigenvalue = 0.5;
  const auto& [Q, G, left, right] = flow;
  const MatrixOf<Real> GQ = product(G, Q);
  const Matrix rounded = converted<double>(GQ);
  if (!rounded.allFinite() ||
      (rounded.norm() > kLargestEigenvalue && !(spectral_radius(rounded) <= kLargestEigenvalue)))
    return std::nullopt;
  const std::optional<MatrixOf<Real>> w = undone(GQ);
  if (!w) return std::nullopt;
  const MatrixOf<Real> onward = chained(*w, right);
  const MatrixOf<Real> steered = before_near_identity(after_near_identity(*w, G), left);
  return FlowOf<Real>{Q + after_near_identity(left, before_near_identity(Q, onward)),
                      G + after_near_identity(right, steered),
                      chained<Real>(left, left - product(Q, steered)), chained(right, onward)};
}

}  // namespace

template <class Real>
std::optional<NodeOf<Real>> leap(BackwardEquations<Real>& equations, const NodeOf<Real>& from,
                                 const ExpansionsOf<Real>& expansions, double to_go) {
  constexpr double kShortTime = 0.1;  // times `speed`
  const bool discrete = equations.pair_at(to_go).dynamics.discrete;
  const double length = to_go - from.to_go;
  ValuesOf<Real> values = from.values;
  for (std::size_t which = 0; which < equations.count(); ++which) {
    const ExpansionOf<Real>& about = expansions.at(which);
    if (!std::isfinite(length * about.speed)) return std::nullopt;
    const int doublings =
        std::max(0, discrete ? std::ilogb(length) : std::ilogb(length * about.speed / kShortTime) + 1);
    equations.add_work(2);
    std::optional<FlowOf<Real>> flow =
        discrete ? FlowOf<Real>{about.rate, about.steering, about.own_closed.transpose(), about.closed}
                 : short_flow(about, std::ldexp(length, -doublings));
    for (int done = 0; flow && done < doublings; ++done) {
      equations.add_work(1);
      flow = doubled(*flow);
    }
    if (!flow) return std::nullopt;
    values.at(which) += about.in_given_units(flow->Q);
  }
  return equations.node_at(to_go, std::move(values));
}

template std::optional<NodeOf<double>> leap(BackwardEquations<double>&, const NodeOf<double>&,
                                            const ExpansionsOf<double>&, double);
template std::optional<NodeOf<Wide>> leap(BackwardEquations<Wide>&, const NodeOf<Wide>&,
                                          const ExpansionsOf<Wide>&, double);

}  // namespace mflq
