#include "algorithms/riccati/backward_step.h"

#include <algorithm>
#include <cmath>

#include "algorithms/riccati/error_scales.h"
#include "algorithms/riccati/extrapolated_step.h"
#include "algorithms/riccati/frozen_flow.h"

namespace mflq {
namespace {

constexpr double kMostGrowth = 2;
constexpr double kRetreat = 0.25;  // the next step's share of one that failed

}  // namespace

template <class Real>
BackwardStepper<Real>::BackwardStepper(BackwardEquations<Real>& equations, double horizon, double tolerance,
                                       bool may_leap)
    : equations_(equations),
      discrete_(equations.pair_at(horizon).dynamics.discrete),
      may_leap_(may_leap),
      tolerance_(tolerance) {
  for (std::size_t which = 0; which < equations.count(); ++which) {
    const EquationOf<Real>& equation = equations.pair_at(horizon).equations.at(which);
    inputs_.at(which) = converted<double>(equation.F).rightCols(equation.inputs());
  }
}

template <class Real>
void BackwardStepper<Real>::expand_here() {
  expansions_ = equations_.expand(here_);
  expanded_at_ = here_.to_go;
}

template <class Real>
void BackwardStepper<Real>::move_to(NodeOf<Real> node) {
  here_ = std::move(node);
  // Single discrete steps use the expansions only to scale errors, so a slightly old one will do and saves
  // time.
  if (!discrete_ || here_.to_go > 1.05 * expanded_at_) expand_here();
  scales_ = {scales_of(rounded(here_.values)), scales_of(equations_.gains_of(here_))};
}

template <class Real>
ValuePair BackwardStepper<Real>::scales_of(const ValuePair& values) const {
  ValuePair scales;
  for (std::size_t which = 0; which < equations_.count(); ++which)
    scales.at(which) =
        value_scale(values.at(which), expansions_.at(which).units, expansions_.at(which).constant_size);
  if (!equations_.wants_gains()) {
    // A cost adds both values, and the deviation's may be only a trace that noise carries over from the
    // mean's.
    constexpr double kShareOfMean = 1e-5;
    const Index n = scales[kOfDeviation].rows() - 1;
    scales[kOfDeviation].topLeftCorner(n, n) += kShareOfMean * scales[kOfMean].topLeftCorner(n, n);
  }
  return scales;
}

// Users get Ks as the difference of two gains, so the scale of K counts for K + Ks too.
template <class Real>
Matrix BackwardStepper<Real>::scales_of(const Matrix& gains) const {
  if (gains.size() == 0) return {};
  const Index n = gains.cols() / 2;
  Matrix scales(gains.rows(), gains.cols());
  const auto scale_for = [&](std::size_t which, const Matrix& gain) {
    const ExpansionOf<Real>& about = expansions_.at(which);
    return gain_scale(gain, about.units, about.constant_size, inputs_.at(which) / about.speed);
  };
  scales.leftCols(n + 1) = scale_for(kOfDeviation, gains.leftCols(n + 1));
  scales.rightCols(n + 1) = scale_for(equations_.count() - 1, gains.rightCols(n + 1));
  scales.middleCols(n, n) += scales.leftCols(n);
  return scales;
}

template <class Real>
double BackwardStepper<Real>::distance(const ValuesOf<Real>& one, const ValuesOf<Real>& other) const {
  const ValuePair values = rounded(one);
  const ValuePair there = scales_of(values);
  return relative_difference(values, rounded(other),
                             {there[0] + scales_.values[0], there[1] + scales_.values[1]});
}

template <class Real>
double BackwardStepper<Real>::gain_distance(const NodeOf<Real>& one, const NodeOf<Real>& other) const {
  const Matrix gains = equations_.gains_of(one);
  return relative_difference(gains, equations_.gains_of(other), scales_of(gains) + scales_.gains);
}

template <class Real>
bool BackwardStepper<Real>::is_unchanged(const NodeOf<Real>& node) const {
  if (gain_distance(node, here_) > tolerance()) return false;
  for (std::size_t which = 0; equations_.feels_noise() && which < equations_.count(); ++which) {
    const Matrix noise = converted<double>(here_.noise.at(which));
    const Vector root = noise.diagonal().cwiseAbs().cwiseSqrt();
    const Matrix scale = (noise.cwiseAbs() + outer_products(root, root)).cwiseMax(kAsGoodAsZero);
    if (relative_difference(noise, converted<double>(node.noise.at(which)), scale) > tolerance())
      return false;
  }
  return true;
}

template <class Real>
bool BackwardStepper<Real>::must_extrapolate() const {
  return !discrete_ && (!may_leap_ || equations_.feels_noise() || !equations_.is_constant_from(here_.to_go));
}

template <class Real>
std::optional<NodeOf<Real>> BackwardStepper<Real>::exact_step(const NodeOf<Real>& from,
                                                              const ExpansionsOf<Real>& expansions,
                                                              double to_go) {
  if (discrete_ && to_go == from.to_go + 1) return equations_.node_at(to_go, equations_.values_before(from));
  return leap(equations_, from, expansions, to_go);
}

template <class Real>
BackwardStepper<Real>::Attempt BackwardStepper<Real>::attempt(double to_go) {
  constexpr double kMostShrinking =
      100;  // a leap adds a change to the value, and loses digits if they cancel
  if (must_extrapolate()) return extrapolate(to_go);
  const bool is_single = discrete_ && to_go == here_.to_go + 1;
  if (!is_single && expanded_at_ != here_.to_go) expand_here();
  std::optional<NodeOf<Real>> node = exact_step(here_, expansions_, to_go);
  if (!node) return {{}, kRetreat};
  if (is_single) return {std::move(node), kMostGrowth};
  const ValuePair values = rounded(node->values);
  const bool is_sound =
      relative_difference(values, rounded(here_.values), scales_of(values)) <= kMostShrinking;
  // A discrete leap skips steps, whose gains and noise terms are known only if they do not change.
  if (!is_sound || (discrete_ && !is_unchanged(*node))) return {{}, kRetreat};
  return {std::move(node), kMostGrowth};
}

// The order grows until the last two orders agree, first in the values and then in the gains.
template <class Real>
BackwardStepper<Real>::Attempt BackwardStepper<Real>::extrapolate(double to_go) {
  constexpr int kLowestOrder = 3;
  constexpr int kHighestOrder = 7;
  ExtrapolatedStep<Real> step(equations_, here_, expansions_, to_go);
  while (step.raise_order()) {
    if (step.order() < kLowestOrder) continue;
    double error = distance(step.values(), step.values(1)) / tolerance();
    std::optional<NodeOf<Real>> node;
    if (error <= 1) {
      node = equations_.node_at(to_go, step.values());
      const std::optional<NodeOf<Real>> lower =
          equations_.wants_gains() ? equations_.node_at(to_go, step.values(1)) : node;
      if (!node || !lower) break;
      error = std::max(error, gain_distance(*node, *lower) / tolerance());
    }
    const double growth =
        step.order() < kHighestOrder
            ? kMostGrowth
            : std::clamp(0.85 * std::pow(error, -1.0 / kHighestOrder), kRetreat, kMostGrowth);
    if (error <= 1) return {std::move(node), growth, step.order()};
    if (step.order() == kHighestOrder) return {{}, growth};
  }
  return {{}, kRetreat};
}

template <class Real>
std::optional<NodeOf<Real>> BackwardStepper<Real>::disturbed(const NodeOf<Real>& node, double roundings) {
  ValuesOf<Real> values = node.values;
  for (MatrixOf<Real>& V : values) {
    for (Index i = 0; i < V.size(); ++i)
      V(i) += V(i) * static_cast<Real>(roundings * kEpsilonOf<Real> * (std::ldexp(random_(), -31) - 1));
  }
  return equations_.node_at(node.to_go, std::move(values));
}

template <class Real>
double BackwardStepper<Real>::measure_rounding(const Attempt& attempt, double roundings) {
  const std::optional<NodeOf<Real>> from = disturbed(here_, roundings);
  if (!from || !attempt.node) return std::numeric_limits<double>::infinity();
  const double to_go = attempt.node->to_go;
  std::optional<NodeOf<Real>> again;
  if (must_extrapolate()) {
    ExtrapolatedStep<Real> step(equations_, *from, expansions_, to_go);
    while (step.order() < attempt.order) {
      if (!step.raise_order()) return std::numeric_limits<double>::infinity();
    }
    again = equations_.node_at(to_go, step.values());
  } else {
    again = exact_step(*from, equations_.expand(*from), to_go);
  }
  // A step that was only just short enough may fail the second time, which says nothing about rounding.
  if (again)
    rounding_ = std::max(distance(attempt.node->values, again->values), gain_distance(*attempt.node, *again));
  return rounding_;
}

template class BackwardStepper<double>;
template class BackwardStepper<Wide>;

}  // namespace mflq
