#include "algorithms/riccati/backward_equations.h"

#include <algorithm>
#include <cmath>

namespace mflq {
namespace {

/// A number between -1 and 1 that is symmetric in i and j, and has no other pattern.
double scattered(Index i, Index j) { return std::sin(static_cast<double>((i + 1) * (j + 1))); }

/// A positive definite matrix with no structure, so that a linear map that is zero on it is zero on all.
template <class Real>
MatrixOf<Real> generic_value(Index size) {
  MatrixOf<Real> V(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < size; ++i) V(i, j) = scattered(i, j) + static_cast<double>(i == j ? size : 0);
  }
  return V;
}

template <class Real>
Matrix size_on_states(const MatrixOf<Real>& M) {
  return converted<double>(M).topLeftCorner(M.rows() - 1, M.rows() - 1).cwiseAbs();
}

}  // namespace

template <class Real>
BackwardEquations<Real>::BackwardEquations(const HorizonProblem& problem, double roundings)
    : problem_(problem), roundings_(roundings) {
  form_pair(problem.varies_until);
  const auto& [first, second] = pair_.equations;
  const ValuesOf<Real> noise =
      wanted_noise({generic_value<Real>(first.size()), generic_value<Real>(second.size())});
  feels_noise_ = !converted<double>(noise[0]).isZero(0) || !converted<double>(noise[1]).isZero(0);
  if (problem.wants_gains && first.F == second.F && first.own == second.own && first.W == second.W &&
      first.terminal == second.terminal && noise[0] == noise[1])
    count_ = 1;
}

template <class Real>
void BackwardEquations<Real>::form_pair(double to_go) {
  pair_ = riccati_pair<Real>(problem_.dynamics, problem_.objective, problem_.arrangement_at(to_go));
  pair_to_go_ = to_go;
  add_work(2);
  if (roundings_ == 0) return;
  for (EquationOf<Real>& equation : pair_.equations) {
    for (MatrixOf<Real>* M : {&equation.F, &equation.own, &equation.W}) {
      for (Index j = 0; j < M->cols(); ++j) {
        for (Index i = 0; i < M->rows(); ++i)
          (*M)(i, j) += (*M)(i, j) * (roundings_ * kEpsilonOf<Real> * scattered(i, j));
      }
    }
  }
}

template <class Real>
const PairOf<Real>& BackwardEquations<Real>::pair_at(double to_go) {
  to_go = std::min(to_go, problem_.varies_until);
  if (to_go != pair_to_go_) form_pair(to_go);
  return pair_;
}

// The constant term of a value has no effect on gains. It is dropped for them, because it grows without end.
template <class Real>
void BackwardEquations<Real>::tidy(ValuesOf<Real>& values) const {
  for (std::size_t which = 0; which < count_; ++which) {
    MatrixOf<Real>& V = values.at(which);
    const Index last = V.rows() - 1;
    if (problem_.wants_gains) V(last, last) = 0;
    for (Index j = 0; j <= last; ++j) {
      if (pair_.equations.at(which).is_game) {
        V(last, j) = 0;  // a game's value has no such row
      } else {
        for (Index i = 0; i < j; ++i) V(i, j) = V(j, i) = (V(i, j) + V(j, i)) / 2;
      }
    }
  }
}

template <class Real>
ValuesOf<Real> BackwardEquations<Real>::wanted_noise(const ValuesOf<Real>& values) const {
  ValuesOf<Real> noise = pair_.noise(values);
  for (std::size_t which = 0; problem_.wants_gains && which < count_; ++which) {
    const Index constant = pair_.equations.at(which).states();
    noise.at(which)(constant, constant) = 0;
  }
  return noise;
}

template <class Real>
std::optional<NodeOf<Real>> BackwardEquations<Real>::node_at(double to_go, ValuesOf<Real> values) {
  const PairOf<Real>& pair = pair_at(to_go);
  add_work(static_cast<double>(count_));
  if (count_ == 1) values[kOfMean].resize(0, 0);
  tidy(values);
  NodeOf<Real> node{to_go, std::move(values), {}, {}};
  node.noise = wanted_noise(node.values);
  for (std::size_t which = 0; which < count_; ++which) {
    std::optional<ChoiceOf<Real>> choice = pair.choose(which, node.values.at(which), node.noise.at(which));
    if (!choice) {
      failed_equation_ = which;
      return std::nullopt;
    }
    node.choices.at(which) = std::move(*choice);
  }
  return node;
}

template <class Real>
double BackwardEquations<Real>::constant_noise(std::size_t which, const Vector& units) const {
  if (which == kOfDeviation || !pair_.dynamics.variables.has(Part::one)) return 0;
  const Index n = pair_.dynamics.variables.states();
  const Index constant = pair_.dynamics.variables.start(Part::one);
  const Matrix unit_value = units.head(n).cwiseAbs2().cwiseInverse().asDiagonal();
  return std::abs(pair_.dynamics.noise_or_zero(unit_value)(constant, constant));
}

template <class Real>
ExpansionsOf<Real> BackwardEquations<Real>::expand(const NodeOf<Real>& node) {
  // The constant gets so small a unit that it is never chosen as a pivot, nor mixed with the states.
  constexpr double kUnitOfConstant = 0x1p-100;
  const PairOf<Real>& pair = pair_at(node.to_go);
  const bool discrete = pair.dynamics.discrete;
  const double factor = discrete ? std::exp(-pair.discount / 2) : 1;
  const double fading = discrete ? std::expm1(-pair.discount / 2) : -pair.discount / 2;
  const auto discounted_loop = [&](const MatrixOf<Real>& drift, const MatrixOf<Real>& gain) {
    MatrixOf<Real> loop = under_gain(drift, gain);
    loop *= factor;
    for (Index i = 0; i < loop.rows(); ++i) loop(i, i) += fading;
    return loop;
  };
  ExpansionsOf<Real> expansions;
  for (std::size_t which = 0; which < count_; ++which) {
    const EquationOf<Real>& equation = pair.equations.at(which);
    const ChoiceOf<Real>& choice = node.choices.at(which);
    const Index n = equation.states();
    auto& [rate, closed, own_closed, steering, units, constant_size, speed] = expansions.at(which);
    closed = discounted_loop(equation.F, choice.gain);
    own_closed = discounted_loop(equation.own, choice.own_gain);
    steering = pair.steering(which, choice);
    steering *= factor * factor;

    Matrix motion = size_on_states(closed).cwiseMax(size_on_states(own_closed));
    motion.diagonal().array() += 1 / problem_.objective.horizon.value_or(1);
    const Matrix pull = size_on_states(steering);
    const Matrix push = size_on_states(choice.rate);
    const Vector d =
        balancing_scale(motion, pull, push + converted<double>(equation.W).topLeftCorner(n, n).cwiseAbs());
    // Scaling X changes the sizes of `rate` and `steering` but not their product, so only that counts.
    speed =
        similar(motion, d).norm() + std::sqrt(scale_both(d.cwiseInverse(), pull, d.cwiseInverse()).norm()) *
                                        std::sqrt(scale_both(d, push, d).norm());
    const Matrix V = converted<double>(node.values.at(which));
    const double curvature = scale_both(d, V.topLeftCorner(n, n), d).norm();
    constant_size =
        scale_rows(d.cwiseInverse(), converted<double>(equation.F).block(0, n, n, 1)).norm() / speed +
        (curvature > 0 ? scale_rows(d, V.block(0, n, n, 1)).norm() / curvature : 0);
    constant_size += std::sqrt(constant_noise(which, d) / speed);
    units = Vector::Constant(n + 1, kUnitOfConstant * d.minCoeff());
    units.head(n) = d;
    const Vector per_unit = units.cwiseInverse();
    rate = scaled_by(units, choice.rate, units);
    closed = scaled_by(per_unit, std::move(closed), units);
    own_closed = scaled_by(per_unit, std::move(own_closed), units);
    steering = scaled_by(per_unit, std::move(steering), per_unit);
  }
  return expansions;
}

template <class Real>
ValuesOf<Real> BackwardEquations<Real>::values_before(const NodeOf<Real>& node) {
  const PairOf<Real>& pair = pair_at(node.to_go);
  ValuesOf<Real> values;
  for (std::size_t which = 0; which < count_; ++which)
    values.at(which) =
        pair.value_before(which, node.values.at(which), node.noise.at(which), node.choices.at(which));
  tidy(values);
  return values;
}

template <class Real>
Matrix BackwardEquations<Real>::gains_of(const NodeOf<Real>& node) const {
  if (!problem_.wants_gains) return {};
  const Matrix own = converted<double>(node.choices[kOfDeviation].gain);
  return side_by_side(own.leftCols(own.cols() - 1), converted<double>(node.choices.at(count_ - 1).gain));
}

template <class Real>
void BackwardEquations<Real>::add_work(double evaluations) {
  work_ += evaluations;
  problem_.monitor.throw_if_interrupted();
}

template class BackwardEquations<double>;
template class BackwardEquations<Wide>;

}  // namespace mflq
