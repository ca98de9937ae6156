#pragma once

#include <array>
#include <cmath>

#include "algorithms/riccati/precision.h"
#include "engine/model/dynamics.h"
#include "engine/model/objective.h"

namespace mflq {

/// The coefficients of one Riccati equation, except its noise term. For a state s and an input v, the value V
/// is a quadratic form in (s, 1), and the columns of F and W belong to (s, 1, v).
template <class Real>
struct EquationOf {
  MatrixOf<Real> F;  ///< the drift of (s, 1)
  /// The terms of F that the chooser of v can influence. It equals F except in a game, where one agent moves
  /// only its own state and input, and takes the population's averages as given.
  MatrixOf<Real> own;
  MatrixOf<Real> W;  ///< the running weight; in a game, its rows are for the agent's own state and input only
  MatrixOf<Real> terminal;  ///< the weight on (s, 1) at the horizon, with rows as in W
  bool is_game = false;

  [[nodiscard]] Index size() const { return F.rows(); }
  [[nodiscard]] Index states() const { return size() - 1; }
  [[nodiscard]] Index inputs() const { return F.cols() - size(); }
};

/// A matrix for each equation: first for an agent's deviation from the average, then for the averages.
template <class Real>
using ValuesOf = std::array<MatrixOf<Real>, 2>;
constexpr std::size_t kOfDeviation = 0;
constexpr std::size_t kOfMean = 1;

/// The minimum over v of PairOf's Hamiltonian H. The subscripts s and v of H stand for (s, 1) and v.
template <class Real>
struct ChoiceOf {
  MatrixOf<Real> gain;      ///< H_vv^-1 H_vs, so that v = -gain (s, 1)
  MatrixOf<Real> own_gain;  ///< the same from the transpose of H; `gain` except in a game
  MatrixOf<Real> rate;      ///< H_ss - H_sv gain, which is -dV/dt, or in discrete time V(t - 1) - V(t)
  MatrixOf<Real> inverse_curvature;  ///< H_vv^-1
};

/// M [I; -gain]: a matrix on (s, 1, v) as one on (s, 1), under v = -gain (s, 1).
template <class Real>
MatrixOf<Real> under_gain(const MatrixOf<Real>& M, const MatrixOf<Real>& gain) {
  return M.leftCols(gain.cols()) - product<Real>(M.rightCols(gain.rows()), gain);
}

/// Two Riccati equations, coupled only by their noise terms. By symmetry, such a pair gives every optimum and
/// every policy's cost for any number of agents. With E = [I 0], which picks (s, 1), each has the Hamiltonian
///     H(V) = W + E'V F + own'V E + noise - discount E'V E                 in continuous time,
///     H(V) = W + exp(-discount) ((E + own)'V (E + F) + noise) - E'V E     in discrete time.
template <class Real>
struct PairOf {
  Dynamics dynamics;
  double discount = 0;
  MatrixOf<Real> deviation;                   ///< maps the deviation's (s, 1, v) to zeta
  std::vector<MatrixOf<Real>> roles = {};     ///< for each AgentRole, maps the mean's (s, 1, v) to its zeta
  std::vector<MatrixOf<Real>> choosers = {};  ///< `roles`, or in a game `deviation`: what the chooser moves
  std::vector<double> agents = {};            ///< the number of agents in each role
  std::array<EquationOf<Real>, 2> equations = {};

  /// The term `noise` of each equation's Hamiltonian: sum_j G_j' V G_j, with V made from both values. For
  /// infinitely many agents the mean's value may be empty, and its term is then empty too.
  [[nodiscard]] ValuesOf<Real> noise(const ValuesOf<Real>& values) const;
  /// H(V) - W for equation `which`, given its noise term.
  [[nodiscard]] MatrixOf<Real> change(std::size_t which, const MatrixOf<Real>& V,
                                      const MatrixOf<Real>& of_noise) const;
  /// Minimizes H(V) over v. Nothing unless H_vv is positive definite or, for a game's mean, invertible.
  [[nodiscard]] std::optional<ChoiceOf<Real>> choose(std::size_t which, const MatrixOf<Real>& V,
                                                     const MatrixOf<Real>& of_noise) const;
  /// V + choice.rate in discrete time, computed as the step's cost plus the value of where it leads. This is
  /// Joseph's form: it only adds costs, so a step that removes nearly all of a huge V leaves the rest intact.
  [[nodiscard]] MatrixOf<Real> value_before(std::size_t which, const MatrixOf<Real>& V,
                                            const MatrixOf<Real>& of_noise,
                                            const ChoiceOf<Real>& choice) const;
  /// F_v H_vv^-1 own_v': how a change of V moves the drift through the gain. It is B R^-1 B' in plain LQR.
  [[nodiscard]] MatrixOf<Real> steering(std::size_t which, const ChoiceOf<Real>& choice) const;
};

using RiccatiEquation = EquationOf<double>;
using ValuePair = ValuesOf<double>;
using Choice = ChoiceOf<double>;
using RiccatiPair = PairOf<double>;

/// A group of agents who follow the same policy. Their average state is n consecutive entries of s.
struct AgentRole {
  Placement zeta;  ///< the group's average zeta, as a function of (s, 1, v)
  double agents;   ///< may be infinite
};

/// How a population is divided into roles, and what the agents in each do.
struct Arrangement {
  Placement deviation;           ///< of an agent from the last role's average, on (x, 1, any free inputs)
  std::vector<AgentRole> roles;  ///< the cost is that of an agent in the first role
  Matrix belief = {};    ///< the drift of the computed mean field, if s ends with that; it has no noise
  bool is_game = false;  ///< each agent chooses for itself
};

template <class Real = double>
PairOf<Real> riccati_pair(const Dynamics& dynamics, const Objective& objective,
                          const Arrangement& arrangement);

/// A population in one role, in which the inputs of both the deviations and the average are optimized.
Arrangement controlled_agents(const Variables& zeta, double agents, bool is_game);

/// P + (Pi - P) / N: the weight on one agent's own variance, of which a share 1/N goes into the average.
template <class Real = double>
MatrixOf<Real> mixed_value(const MatrixOf<Real>& of_deviation, const MatrixOf<Real>& of_average,
                           double agents) {
  if (std::isinf(agents)) return of_deviation;
  return of_deviation + (of_average - of_deviation) / static_cast<Real>(agents);
}

}  // namespace mflq
