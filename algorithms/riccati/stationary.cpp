#include "algorithms/riccati/stationary.h"

#include <cmath>

#include "algorithms/riccati/lyapunov.h"
#include "algorithms/riccati/policy_iteration.h"

namespace mflq {

std::optional<Choice> add_constant_terms(const RiccatiPair& pair, std::size_t which, ValuePair& values) {
  Matrix& V = values.at(which);
  const Index s = V.rows() - 1;
  const Matrix noise = pair.noise(values).at(which);
  std::optional<Choice> choice = pair.choose(which, V, noise);
  if (!choice) return std::nullopt;
  const double decay = pair.dynamics.discrete ? -std::expm1(-pair.discount) : pair.discount;
  if (const Matrix source = choice->rate.block(0, s, s, 1); !source.isZero(0)) {
    const Matrix own_closed = under_gain(pair.equations.at(which).own, choice->own_gain).topLeftCorner(s, s);
    const Matrix flow = (pair.dynamics.discrete ? 1 - decay : 1) * own_closed.transpose();
    const Vector d = balancing_scale(flow);
    const LeastSquares slope = least_squares(similar(decay * Matrix::Identity(s, s) - flow, d),
                                             scale_rows(d.cwiseInverse(), source));
    if (slope.rank < s) return std::nullopt;
    V.block(0, s, s, 1) = scale_rows(d, slope.solution);
    V.block(s, 0, 1, s) = Matrix(V.block(0, s, s, 1).transpose());
    choice = pair.choose(which, V, noise);
  }
  if (choice) V(s, s) = choice->rate(s, s) / (decay > 0 ? decay : 1);
  return choice;
}

std::optional<ValuePair> stationary_values(const RiccatiPair& pair, const ValuePair& start,
                                           const Monitor& monitor) {
  // The pair is solved as one Riccati equation, with state (s1, s2), input (v1, v2) and value diag(V1, V2).
  const auto& [first, second] = pair.equations;
  const Index states = first.states() + second.states();
  const Index inputs = first.inputs() + second.inputs();
  const auto picking = [&](const RiccatiEquation& equation, Index state, Index input) {
    const Index size = states + inputs;
    return stacked(stacked(selector(state, equation.states(), size), Matrix::Zero(1, size)),
                   selector(states + input, equation.inputs(), size));
  };
  const ValuePair picks{picking(first, 0, 0), picking(second, first.states(), first.inputs())};
  const auto joined = [&](const Matrix& one, const Matrix& other) {
    return symmetric_part(congruence(one, picks[0]) + congruence(other, picks[1]));
  };
  const auto split = [&](const Matrix& both) {
    const Matrix constant = Matrix::Zero(1, 1);
    return ValuePair{block_diagonal(both.topLeftCorner(first.states(), first.states()), constant),
                     block_diagonal(both.bottomRightCorner(second.states(), second.states()), constant)};
  };
  Dynamics dynamics{{states, inputs},
                    stacked(Matrix(first.F.topRows(first.states())) * picks[0],
                            Matrix(second.F.topRows(second.states())) * picks[1]),
                    [&](const Matrix& both) {
                      // Each step of every Lyapunov solution comes here, and a whole one can take seconds.
                      monitor.throw_if_interrupted();
                      const ValuePair forms = pair.noise(split(both));
                      return joined(forms[0], forms[1]);
                    }};
  dynamics.discrete = pair.dynamics.discrete;
  dynamics = discounted(dynamics, pair.discount);
  const Matrix W = joined(first.W, second.W);
  std::optional<Matrix> both;
  if (inputs == 0) {
    both = policy_value(dynamics, Matrix(0, states), W);
  } else if (const RiccatiResult result =
                 iterate_policy(dynamics, W, block_diagonal(start[0], start[1]), monitor);
             result.outcome == RiccatiOutcome::solved) {
    both = result.history.back().value;
  }
  if (!both) return std::nullopt;
  ValuePair values = split(*both);
  return add_constant_terms(pair, kOfMean, values) ? std::optional(values) : std::nullopt;
}

}  // namespace mflq
