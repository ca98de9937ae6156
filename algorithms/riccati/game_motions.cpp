#include "algorithms/riccati/game_motions.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

/// In continuous time, d/dt (x, y) = before (x, y), with before = [closed, -steering; -defect, discount I -
/// own']. A discrete step solves  after (x, y)_next = before (x, y),  where either matrix may be singular.
template <class Real>
struct GameSystem {
  MatrixOf<Real> before;
  MatrixOf<Real> after;  ///< empty in continuous time

  /// A matrix with the system's eigenvectors, whose stable modes are those with a rate below `growth`. In
  /// discrete time it is the Cayley transform z -> (z - r) / (z + r), with r = exp(growth).
  [[nodiscard]] MatrixOf<Real> dividing_at(double growth) const {
    if (after.size() == 0) {
      MatrixOf<Real> shifted = before;
      for (Index i = 0; i < shifted.rows(); ++i) shifted(i, i) -= growth;
      return shifted;
    }
    const MatrixOf<Real> grown = after * static_cast<Real>(std::exp(growth));
    if constexpr (std::is_same_v<Real, double>) {
      return solve_regular(before + grown, before - grown);
    } else {
      const std::optional<MatrixOf<Real>> undone = inverted<Real>(before + grown, Pivots::any);
      return undone ? product<Real>(*undone, before - grown)
                    : MatrixOf<Real>::Zero(after.rows(), after.cols());
    }
  }
};

template <class Real>
GameSystem<Real> system_about(const PairOf<Real>& pair, const ChoiceOf<Real>& choice) {
  using M = MatrixOf<Real>;
  const EquationOf<Real>& equation = pair.equations[kOfMean];
  const Index n = equation.states();
  const M identity = M::Identity(n, n);
  const M none = M::Zero(n, n);
  const M closed = under_gain(equation.F, choice.gain).topLeftCorner(n, n);
  const M own = under_gain(equation.own, choice.own_gain).topLeftCorner(n, n).transpose();
  const M defect = choice.rate.topLeftCorner(n, n);
  const M steering = pair.steering(kOfMean, choice).topLeftCorner(n, n);
  const auto blocks = [n](const M& a, const M& b, const M& c, const M& d) {
    M whole(2 * n, 2 * n);
    whole << a, b, c, d;
    return whole;
  };
  if (!pair.dynamics.discrete)
    return {blocks(closed, -steering, -defect, identity * static_cast<Real>(pair.discount) - own), {}};
  const Real factor = std::exp(-pair.discount);
  return {blocks(plus_identity(closed), none, -defect, identity),
          blocks(identity, steering * factor, none, plus_identity(own) * factor)};
}

Motions motions_of(const GameSystem<double>& system, double discount) {
  const auto dividing_at = [system](double growth) { return system.dividing_at(growth); };
  if (system.after.size() == 0)
    return {system.before, [](std::complex<double> value) { return value.real(); }, dividing_at};
  // The offset is arbitrary. It keeps the circle off the stability limit, where an eigenvalue may lie.
  const double circle = discount / 2 + 0.0137;
  return {dividing_at(circle),
          [circle](std::complex<double> value) {
            constexpr double kAsGoodAsInstant = 12;
            return circle + std::clamp(std::log(std::abs(1.0 + value) / std::abs(1.0 - value)),
                                       -kAsGoodAsInstant, kAsGoodAsInstant);
          },
          dividing_at};
}

}  // namespace

template <class Real>
std::optional<InvariantGraph> graph_about(const PairOf<Real>& pair, const ChoiceOf<Real>& choice) {
  const GameSystem<Real> system = system_about(pair, choice);
  if constexpr (std::is_same_v<Real, double>) {
    return slowest_graph(motions_of(system, pair.discount), pair.discount / 2);
  } else {
    return stable_graph(system.dividing_at(pair.discount / 2));
  }
}

template std::optional<InvariantGraph> graph_about(const PairOf<double>&, const ChoiceOf<double>&);
template std::optional<InvariantGraph> graph_about(const PairOf<Wide>&, const ChoiceOf<Wide>&);

}  // namespace mflq
