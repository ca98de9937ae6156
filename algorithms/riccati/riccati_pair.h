#pragma once

#include <array>

#include "engine/model/dynamics.h"
#include "engine/model/objective.h"

namespace mflq {

/// The coefficients of one Riccati equation, except its noise term. For a state s and an input v, the value V
/// is a quadratic form in (s, 1), and the columns of F and W belong to (s, 1, v).
struct RiccatiEquation {
  Matrix F;  ///< the drift of (s, 1)
  /// The terms of F that the chooser of v can influence. It equals F except in a game, where one agent moves
  /// only its own state and input, and takes the population's averages as given.
  Matrix own;
  Matrix W;         ///< the running weight; in a game, its rows are for the agent's own state and input only
  Matrix terminal;  ///< the weight on (s, 1) at the horizon, with rows as in W
  bool is_game = false;

  [[nodiscard]] Index size() const { return F.rows(); }
  [[nodiscard]] Index states() const { return size() - 1; }
  [[nodiscard]] Index inputs() const { return F.cols() - size(); }
};

/// A matrix for each equation: first for an agent's deviation from the average, then for the averages.
using ValuePair = std::array<Matrix, 2>;
constexpr std::size_t kOfDeviation = 0;
constexpr std::size_t kOfMean = 1;

/// The minimum over v of RiccatiPair's Hamiltonian H. The subscripts s and v of H stand for (s, 1) and v.
struct Choice {
  Matrix gain;        ///< H_vv^-1 H_vs, so that v = -gain (s, 1)
  Matrix rate;        ///< H_ss - H_sv gain, which is -dV/dt, or in discrete time V(t - 1) - V(t)
  Matrix curvature;   ///< H_vv
  Matrix closed;      ///< the drift of (s, 1) under the gain
  Matrix own_closed;  ///< `own` under the gain that the transpose of H gives; `closed` except in a game
};

/// Two Riccati equations, coupled only by their noise terms. By symmetry, such a pair gives every optimum and
/// every policy's cost for any number of agents. With E = [I 0], which picks (s, 1), each has the Hamiltonian
///     H(V) = W + E'V F + own'V E + noise - discount E'V E                 in continuous time,
///     H(V) = W + exp(-discount) ((E + own)'V (E + F) + noise) - E'V E     in discrete time.
struct RiccatiPair {
  Dynamics dynamics;
  double discount = 0;
  Matrix deviation;                   ///< maps the deviation's (s, 1, v) to zeta
  std::vector<Matrix> roles = {};     ///< for each AgentRole, maps the mean's (s, 1, v) to its zeta
  std::vector<Matrix> choosers = {};  ///< `roles`, or in a game `deviation`: what the chooser of v moves
  std::vector<double> agents = {};    ///< the number of agents in each role
  std::array<RiccatiEquation, 2> equations = {};

  /// The term `noise` of each equation's Hamiltonian: sum_j G_j' V G_j, with V made from both values.
  [[nodiscard]] ValuePair noise(const ValuePair& values) const;
  /// H(V) - W for equation `which`, given its noise term.
  [[nodiscard]] Matrix change(std::size_t which, const Matrix& V, const Matrix& of_noise) const;
  /// Minimizes H(V) over v. Nothing unless H_vv is positive definite or, for a game's mean, invertible.
  [[nodiscard]] std::optional<Choice> choose(std::size_t which, const Matrix& V,
                                             const Matrix& of_noise) const;
};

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

RiccatiPair riccati_pair(const Dynamics& dynamics, const Objective& objective,
                         const Arrangement& arrangement);

/// A population in one role, in which the inputs of both the deviations and the average are optimized.
Arrangement controlled_agents(const Variables& zeta, double agents, bool is_game);

/// P + (Pi - P) / N: the weight on one agent's own variance, of which a share 1/N goes into the average.
Matrix mixed_value(const Matrix& of_deviation, const Matrix& of_average, double agents);

}  // namespace mflq
