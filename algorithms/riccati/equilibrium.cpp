#include "algorithms/riccati/equilibrium.h"

#include <algorithm>
#include <cmath>

#include "algorithms/riccati/game_motions.h"

namespace mflq {
namespace {

/// Anderson acceleration of the iteration Pi <- Pi + X, so that it converges under strong common noise.
class Mixing {
 public:
  /// What to add to Pi instead of X.
  Matrix move_for(const Matrix& X) {
    static constexpr Index kMemory = 12;
    const auto remember = [](Matrix& columns, const Matrix& latest) {
      const Matrix column = latest.reshaped();
      columns = columns.size() == 0
                    ? column
                    : side_by_side(column, columns.leftCols(std::min(columns.cols(), kMemory - 1)));
    };
    Matrix move = X;
    // The first step jumps from P to another branch of solutions, so it says nothing of the local slope.
    if (++calls_ > 2) {
      remember(changes_of_step_, X - last_step_);
      remember(changes_of_target_, last_move_ + X - last_step_);
      const Matrix weights = least_squares(changes_of_step_, X.reshaped(), 1e-8).solution;
      move -= Matrix(changes_of_target_ * weights).reshaped(X.rows(), X.cols());
    }
    last_step_ = X;
    return last_move_ = move;
  }

 private:
  Matrix changes_of_step_;    // of X, from each call to the next
  Matrix changes_of_target_;  // of Pi + X
  Matrix last_step_;
  Matrix last_move_;
  int calls_ = 0;
};

/// The size of what is left of the equation at Pi, relative to its terms. Pi is found as a change from P, so
/// the terms of P count too: with Gamma = 1, Pi and all its own terms are zero.
template <class Real>
double residual_of(const PairOf<Real>& pair, const Iterate& feedback, const Matrix& Pi, const Matrix& noise,
                   const ChoiceOf<Real>& choice) {
  const Index n = Pi.rows();
  const auto on_states = [n](const MatrixOf<Real>& M) {
    return Matrix(converted<double>(M).topLeftCorner(n, n));
  };
  const Matrix closed = on_states(under_gain(pair.equations[kOfMean].F, choice.gain));
  const Matrix curvature = inverse(converted<double>(choice.inverse_curvature));
  const double terms = on_states(pair.equations[kOfMean].W).norm() + noise.topLeftCorner(n, n).norm() +
                       (Pi * closed).norm() + (feedback.value * closed).norm() + pair.discount * Pi.norm() +
                       congruence(curvature, converted<double>(choice.gain).leftCols(n)).norm();
  return terms > 0 ? on_states(choice.rate).norm() / terms : 0;
}

/// Whether the gain on each state has stopped changing, compared with its own size.
bool has_settled(const std::vector<Iterate>& history, const Matrix& K) {
  if (history.size() < 2) return false;
  const Matrix& Ks = history.back().gain;
  const Matrix change = Ks - history[history.size() - 2].gain;
  return (change.colwise().norm().array() <= 1e-12 * (K.colwise().norm() + Ks.colwise().norm()).array())
      .all();
}

template <class Real>
Equilibrium search_from(const Matrix& start, const PairOf<Real>& pair, const Iterate& feedback,
                        const Monitor& monitor) {
  constexpr int kMostIterations = 100;
  constexpr double kLargestResidual = 1e-9;
  constexpr double kRoundingStep = 500 * kEpsilonOf<Real>;  // relative to the values
  constexpr double kSmallStep = 1e-8;
  const double stalled_step =
      std::sqrt(kEpsilonOf<Real>);  // a step this small that stops shrinking is rounding too
  const Matrix& P = feedback.value;
  const Matrix& K = feedback.gain;
  const Index n = P.rows();
  const auto with_constant = [](const Matrix& V) {
    return converted<Real>(block_diagonal(V, Matrix::Zero(1, 1)));
  };
  Equilibrium found;
  found.outcome = RiccatiOutcome::no_equilibrium_found;
  Mixing mixing;
  ValuesOf<Real> values{with_constant(P), with_constant(start)};
  double last_step = std::numeric_limits<double>::infinity();
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    monitor.throw_if_interrupted();
    const MatrixOf<Real> noise = pair.noise(values)[kOfMean];
    const std::optional<ChoiceOf<Real>> choice = pair.choose(kOfMean, values[kOfMean], noise);
    if (!choice) return found;
    const Matrix Pi = converted<double>(values[kOfMean]).topLeftCorner(n, n);
    const Matrix Ks = converted<double>(choice->gain).leftCols(n) - K;
    const double change = (found.history.empty() ? Ks : Matrix(Ks - found.history.back().gain)).norm();
    found.history.push_back({Pi - P, Ks, Matrix::Zero(K.rows(), K.rows()), change});
    const std::optional<InvariantGraph> graph = graph_about(pair, *choice);
    if (!graph) return found;
    // Common noise makes the modes depend on Pi, so that those at one Pi prove nothing.
    if (graph->stable < n && !pair.dynamics.common_noise) found.outcome = RiccatiOutcome::no_equilibrium;
    if (!graph->slope) return found;
    const double step = graph->slope->norm();
    const double size = Pi.norm() + P.norm();
    if (step <= kRoundingStep * size || (step <= stalled_step * size && step >= last_step / 2) ||
        (step <= kSmallStep * size && has_settled(found.history, K))) {
      found.residual = residual_of(pair, feedback, Pi, converted<double>(noise), *choice);
      found.has_others = graph->stable > n;
      if (graph->is_stable)
        found.outcome =
            found.residual <= kLargestResidual ? RiccatiOutcome::solved : RiccatiOutcome::inaccurate;
      return found;
    }
    last_step = step;
    values[kOfMean] += with_constant(mixing.move_for(*graph->slope));
  }
  return found;
}

}  // namespace

Equilibrium find_equilibrium(const Dynamics& model, const Objective& objective, const Arrangement& agents,
                             const Iterate& feedback, const Monitor& monitor) {
  constexpr Index kMostStatesInWide = 30;  // about a second
  const Matrix& P = feedback.value;
  Equilibrium plain = search_from(P, riccati_pair(model, objective, agents), feedback, monitor);
  const bool is_solved = plain.outcome == RiccatiOutcome::solved;
  if (P.rows() > kMostStatesInWide || (is_solved && (plain.has_others || model.is_learned()))) return plain;
  // A small residual does not make the gains accurate when inputs are cheap, and then even the count of
  // stable modes can be wrong. So both an answer and a refusal are checked in quadruple precision.
  Equilibrium wide = search_from(is_solved ? Matrix(P + plain.history.back().value) : P,
                                 riccati_pair<Wide>(model, objective, agents), feedback, monitor);
  if (wide.outcome != RiccatiOutcome::solved && wide.outcome != RiccatiOutcome::no_equilibrium) return plain;
  if (!is_solved || wide.outcome != RiccatiOutcome::solved) return wide;
  plain.history.back().value = wide.history.back().value;
  plain.history.back().gain = wide.history.back().gain;
  plain.residual = wide.residual;
  return plain;
}

}  // namespace mflq
