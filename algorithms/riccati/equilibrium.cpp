#include "algorithms/riccati/equilibrium.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "algorithms/riccati/invariant_graph.h"

namespace mflq {
namespace {

/// The linear system of the mean field x and its costate y. If y = X x is an invariant subspace, then Pi + X
/// solves the game's equation with its noise term frozen at the current Pi. In continuous time the system is
///     d/dt (x, y) = [closed, -steering; -defect, discount I - own] (x, y),   steering = B H_vv^-1 B_own'.
Motions motions_about(const RiccatiPair& pair, const Choice& choice) {
  const RiccatiEquation& equation = pair.equations[kOfMean];
  const Index n = equation.states();
  const Index m = equation.inputs();
  const Matrix identity = Matrix::Identity(n, n);
  const Matrix none = Matrix::Zero(n, n);
  const Matrix closed = choice.closed.topLeftCorner(n, n);
  const Matrix own = choice.own_closed.topLeftCorner(n, n).transpose();
  const Matrix defect = choice.rate.topLeftCorner(n, n);
  const Matrix steering = between(equation.F.topRightCorner(n, m).transpose(), inverse(choice.curvature),
                                  equation.own.topRightCorner(n, m).transpose());
  const auto blocks = [](const Matrix& a, const Matrix& b, const Matrix& c, const Matrix& d) {
    return stacked(side_by_side(a, b), side_by_side(c, d));
  };
  if (!pair.dynamics.discrete) {
    const Matrix M = blocks(closed, -steering, -defect, pair.discount * identity - own);
    return {M, [](std::complex<double> value) { return value.real(); },
            [M](double growth) { return Matrix(M - growth * Matrix::Identity(M.rows(), M.rows())); }};
  }
  // A step solves after * next = before * now, where either matrix may be singular. The Cayley transform z ->
  // (z - r) / (z + r), with r = exp(growth), maps the eigenvalues with |z| < r to the left half-plane.
  const double factor = std::exp(-pair.discount);
  const Matrix after = blocks(identity, factor * steering, none, factor * (identity + own));
  const Matrix before = blocks(identity + closed, none, -defect, identity);
  const auto about = [after, before](double growth) {
    return solve_regular(before + std::exp(growth) * after, before - std::exp(growth) * after);
  };
  // The offset is arbitrary. It keeps the circle off the stability limit, where an eigenvalue may lie.
  const double circle = pair.discount / 2 + 0.0137;
  return {about(circle),
          [circle](std::complex<double> value) {
            constexpr double kAsGoodAsInstant = 12;
            return circle + std::clamp(std::log(std::abs(1.0 + value) / std::abs(1.0 - value)),
                                       -kAsGoodAsInstant, kAsGoodAsInstant);
          },
          about};
}

/// Anderson acceleration of the iteration Pi <- Pi + X, so that it converges under strong common noise.
class Mixing {
 public:
  Matrix next(const Matrix& point, const Matrix& step) {
    static constexpr Index kMemory = 12;
    const auto remember = [](Matrix& columns, const Matrix& latest) {
      const Matrix column = latest.reshaped();
      columns = columns.size() == 0
                    ? column
                    : side_by_side(column, columns.leftCols(std::min(columns.cols(), kMemory)));
    };
    remember(steps_, step);
    remember(targets_, point + step);
    // The first step jumps from P to another branch of solutions, so it says nothing of the local slope.
    if (std::exchange(is_first_, false)) steps_ = targets_ = Matrix();
    if (steps_.cols() < 2) return point + step;
    const auto differences = [](const Matrix& columns) {
      return Matrix(columns.leftCols(columns.cols() - 1) - columns.rightCols(columns.cols() - 1));
    };
    const Matrix weights = least_squares(differences(steps_), steps_.leftCols(1), 1e-8).solution;
    return point + step - Matrix(differences(targets_) * weights).reshaped(point.rows(), point.cols());
  }

 private:
  Matrix steps_;
  Matrix targets_;
  bool is_first_ = true;
};

}  // namespace

Equilibrium find_equilibrium(const RiccatiPair& pair, const Matrix& P, const Matrix& K) {
  constexpr int kMostIterations = 100;
  constexpr double kLargestResidual = 1e-9;
  const Index n = P.rows();
  const Matrix constant = Matrix::Zero(1, 1);
  Equilibrium found;
  found.outcome = RiccatiOutcome::no_equilibrium;
  Mixing mixing;
  Matrix Y = P;
  double last_step = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    const ValuePair values{block_diagonal(P, constant), block_diagonal(Y, constant)};
    const Matrix noise = pair.noise(values)[kOfMean];
    const std::optional<Choice> choice = pair.choose(kOfMean, values[kOfMean], noise);
    if (!choice) return found;
    const Matrix Ks = choice->gain.leftCols(n) - K;
    const double change = (found.history.empty() ? Ks : Matrix(Ks - found.history.back().gain)).norm();
    found.history.push_back({Y - P, Ks, Matrix::Zero(K.rows(), K.rows()), change});
    const InvariantGraph graph = slowest_graph(motions_about(pair, *choice), pair.discount / 2);
    if (!graph.slope) return found;
    const double step = graph.slope->norm();
    const double size = Y.norm() + P.norm();
    if (step > 1e-13 * size && (step > 1e-8 * size || step < last_step / 2)) {
      last_step = step;
      Y = mixing.next(Y, *graph.slope);
      continue;
    }
    const Matrix closed = choice->closed.topLeftCorner(n, n);
    const double terms = pair.equations[kOfMean].W.topLeftCorner(n, n).norm() +
                         noise.topLeftCorner(n, n).norm() + (Y * closed).norm() +
                         congruence(choice->curvature, choice->gain.leftCols(n)).norm() +
                         pair.discount * Y.norm();
    found.residual = terms > 0 ? choice->rate.topLeftCorner(n, n).norm() / terms : 0;
    found.has_others = graph.stable > n;
    if (graph.is_stable)
      found.outcome =
          found.residual <= kLargestResidual ? RiccatiOutcome::solved : RiccatiOutcome::inaccurate;
    return found;
  }
  return found;
}

}  // namespace mflq
