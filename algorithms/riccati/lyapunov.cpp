#include "algorithms/riccati/lyapunov.h"

#include <array>
#include <cmath>
#include <limits>

#include "algorithms/riccati/sylvester.h"

namespace mflq {
namespace {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
// Preconditioned, GMRES needs a few dozen vectors even near instability; this bounds its memory.
constexpr Index kMostKrylovVectors = 150;
constexpr int kMostRestarts = 3;          // a restart repairs lost orthogonality; more gain nothing
constexpr double kProofTolerance = 1e-7;  // loose, since persistence() verifies its P afterwards
// A policy's cost differs very little from the optimum, so both are solved to the limit of rounding.
constexpr double kFullPrecision = 1e-15;
constexpr double kEigenvalueRounding = 4 * kEpsilon;  // their error, relative to the largest
// Up to this many states, the eigenvalues of the whole operator cost less than a bisection for the margin.
constexpr Index kLargestDenseOperator = 16;
constexpr double kFirstReach = 1e-3;  // the bisection's first bracket, over the noiseless margin
constexpr int kMarginHalvings = 20;   // halvings of that bracket, for six digits
constexpr int kPowerIterations = 12;  // enough for noise_rate, which only decides warnings

/// One cycle of GMRES for apply(X) = rhs, with matrices as the vectors.
Matrix gmres(const std::function<Matrix(const Matrix&)>& apply, const Matrix& rhs, double tolerance) {
  const double norm = rhs.norm();
  if (!(norm > 0)) return rhs;
  const Index most = std::min(triangle_size(rhs.rows()) + 1, kMostKrylovVectors);
  std::vector<Matrix> basis{rhs / norm};
  std::vector<std::array<double, 2>> rotations;
  Matrix triangle = Matrix::Zero(most + 1, most);
  Vector target = norm * Vector::Unit(most + 1, 0);
  Index k = 0;
  for (; k < most && std::abs(target(k)) > tolerance * norm; ++k) {
    Matrix next = apply(basis[k]);
    auto column = triangle.col(k);
    for (Index i = 0; i <= k; ++i) {
      column(i) = next.cwiseProduct(basis[i]).sum();
      next -= column(i) * basis[i];
    }
    const double height = next.norm();
    basis.emplace_back(next / (height > 0 ? height : 1));
    for (Index i = 0; i < k; ++i) {
      const auto [c, s] = rotations[i];
      std::tie(column(i), column(i + 1)) =
          std::pair(c * column(i) + s * column(i + 1), c * column(i + 1) - s * column(i));
    }
    const double length = std::hypot(column(k), height);
    rotations.push_back({column(k) / length, height / length});
    column(k) = length;
    target(k + 1) = -rotations[k][1] * target(k);
    target(k) *= rotations[k][0];
  }
  Matrix solution = Matrix::Zero(rhs.rows(), rhs.cols());
  for (Index i = k - 1; i >= 0; --i) {
    const double weight = target(i) / triangle(i, i);
    target.head(i) -= weight * triangle.col(i).head(i);
    solution += weight * basis[i];
  }
  return solution;
}

struct BalancedLoop {
  Vector d;
  Dynamics model;
  Matrix K;
};

BalancedLoop balanced_loop(const Dynamics& model, const Matrix& K) {
  const Vector d = balancing_scale(model.closed_loop(K));
  return {d, rescaled(model, d), scale_columns(K, d)};
}

double abscissa_of_step(const RealSchur& schur) {
  if (!std::isfinite(schur.abscissa)) return schur.abscissa;
  double largest = -0.5;
  for (const std::complex<double> value : eigenvalues(schur))
    largest = std::max(largest, value.real() + std::norm(value) / 2);
  return largest;
}

/// Minus the largest real part in the spectrum of L.
double decay_of_operator(const Dynamics& model, const Matrix& K, const Monitor& monitor) {
  const BalancedLoop balanced = balanced_loop(model, K);
  const ClosedLoop loop(balanced.model, balanced.K);
  const Index n = model.A().rows();
  if (!balanced.model.noise || !std::isfinite(loop.abscissa())) return -2 * loop.abscissa();
  if (n <= kLargestDenseOperator) {
    Matrix dense(triangle_size(n), triangle_size(n));
    for (Index column = 0; column < dense.cols(); ++column)
      dense.col(column) = pack_triangle(loop.apply(unpack_triangle(Vector::Unit(dense.cols(), column))));
    return -real_schur(dense).abscissa;
  }
  double unstable = loop.abscissa();
  double reach = kFirstReach * std::max(std::abs(unstable), kEpsilon * loop.radius()) +
                 std::numeric_limits<double>::min();
  const auto is_stable = [&](double shift) {
    monitor.throw_if_interrupted();
    return loop.is_stable(shift);
  };
  while (std::isfinite(reach) && !is_stable(unstable + reach)) reach *= 4;
  for (int halving = 0; halving < kMarginHalvings; ++halving) {
    reach /= 2;
    if (!is_stable(unstable + reach)) unstable += reach;
  }
  return -2 * unstable - reach;
}

}  // namespace

ClosedLoop::ClosedLoop(const Dynamics& model, const Matrix& K)
    : model_(model),
      closing_(closing_map(K)),
      closed_(model.closed_loop(K)),
      schur_(real_schur(closed_)),
      U_transposed_(schur_.U.transpose()),
      abscissa_(model.discrete ? abscissa_of_step(schur_) : schur_.abscissa) {}

Matrix ClosedLoop::noise(const Matrix& P) const { return congruence(model_.noise_or_zero(P), closing_); }

Matrix ClosedLoop::apply(const Matrix& P, double shift) const {
  Matrix sum = 2 * symmetric_part(P * closed_) + noise(P) - 2 * shift * P;
  if (model_.discrete) sum += congruence(P, closed_);
  return sum;
}

Matrix ClosedLoop::solve_noiseless(const Matrix& W, double shift) const {
  Matrix T = schur_.T;
  Matrix source = congruence(W, schur_.U);
  if (model_.discrete) {
    // With r^2 = 1 + 2 shift, the equation is (I + T)'P (I + T) - r^2 P + W = 0. The Cayley transform, with
    // C = (T + (1 + r) I)^-1, gives it the continuous form, for (T + (1 - r) I) C and the source 2 C'W C.
    const double r = std::sqrt(1 + 2 * shift);
    const Matrix identity = Matrix::Identity(T.rows(), T.rows());
    const Matrix C = solve_regular(T + (1 + r) * identity, identity);
    T = Matrix(T - 2 * shift / (1 + r) * identity) * C;
    source = 2 * congruence(source, C);
  } else {
    T.diagonal().array() -= shift;
  }
  return symmetric_part(
      congruence(solve_quasi_triangular<double>(T, T, -symmetric_part(source), true), U_transposed_));
}

Matrix ClosedLoop::solve(const Matrix& W, double shift, double tolerance) const {
  if (!model_.noise) return solve_noiseless(W, shift);
  // The unknown is W + noise(P), so that GMRES minimizes the equation's own residual.
  const auto preconditioned = [&](const Matrix& source) {
    return symmetric_part(source - noise(solve_noiseless(source, shift)));
  };
  Matrix source = gmres(preconditioned, W, tolerance);
  for (int restart = 0; restart < kMostRestarts; ++restart) {
    const Matrix residual = W - preconditioned(source);
    if (!(residual.norm() > 10 * tolerance * source.norm())) break;
    source += gmres(preconditioned, residual, tolerance * W.norm() / residual.norm());
  }
  return solve_noiseless(source, shift);
}

bool ClosedLoop::is_hurwitz(double shift) const {
  return shift - abscissa_ > kEigenvalueRounding * schur_.radius;
}

std::optional<double> ClosedLoop::persistence(double shift) const {
  if (!is_hurwitz(shift)) return std::nullopt;
  if (!model_.noise) return 1 / (shift - abscissa_);
  // Lyapunov's theorem: a positive definite P with a negative definite L(P) proves stability.
  const Index n = schur_.T.rows();
  const Matrix P = solve(Matrix::Identity(n, n), shift, kProofTolerance);
  if (!is_positive_definite(P) || !is_positive_definite(-symmetric_part(apply(P, shift))))
    return std::nullopt;
  return P.trace();
}

double mean_square_margin(const Dynamics& model, const Matrix& K, const Monitor& monitor) {
  // A floor on the factor by which a discrete step multiplies E|x|^2. A smaller one is lost in rounding.
  constexpr double kLeastLeft = 1e-6;
  const double decay = decay_of_operator(model, K, monitor);
  return model.discrete ? -std::log(std::max(kLeastLeft, 1 - decay)) : decay;
}

double noise_rate(const Dynamics& model, const Matrix& K) {
  const BalancedLoop balanced = balanced_loop(model, K);
  const Matrix closing = closing_map(balanced.K);
  Matrix P = Matrix::Identity(K.cols(), K.cols());
  double rate = 0;
  for (int power = 0; power < kPowerIterations && P.norm() > 0; ++power) {
    P = congruence(balanced.model.noise_or_zero(P / P.norm()), closing);
    rate = P.norm();
  }
  return rate;
}

std::optional<Matrix> policy_value(const Dynamics& model, const Matrix& K, const Matrix& W) {
  const BalancedLoop balanced = balanced_loop(model, K);
  const ClosedLoop loop(balanced.model, balanced.K);
  if (!loop.is_stable()) return std::nullopt;
  const Vector inverse = balanced.d.cwiseInverse();
  const Matrix P = loop.solve(scale_both(balanced.d, W, balanced.d), 0, kFullPrecision);
  return scale_both(inverse, P, inverse);
}

}  // namespace mflq
