#pragma once

#include <array>

#include "engine/model/dynamics.h"
#include "engine/model/objective.h"

namespace mflq {

/// One Riccati equation but for its noise. Its value V is on (s, 1), and its matrices on (s, 1, v) for inputs
/// v.
struct RiccatiEquation {
  Matrix F;  ///< the drift of (s, 1)
  /// The drift's derivative in the directions that whoever chooses v can move: F itself, unless that is one
  /// agent in a game, who takes the averages as given.
  Matrix own;
  Matrix W;         ///< the running weight, with rows for those directions
  Matrix terminal;  ///< likewise
  bool is_game = false;

  [[nodiscard]] Index size() const { return F.rows(); }
  [[nodiscard]] Index states() const { return size() - 1; }
  [[nodiscard]] Index inputs() const { return F.cols() - size(); }
};

/// The value of an agent's deviation from its population's average, and that of everything else.
using ValuePair = std::array<Matrix, 2>;
constexpr std::size_t kOfDeviation = 0;
constexpr std::size_t kOfMean = 1;

/// The best input against a value.
struct Choice {
  Matrix gain;        ///< v = -gain (s, 1)
  Matrix rate;        ///< -dV/dt, or in discrete time what V gains in a step back
  Matrix curvature;   ///< of the Hamiltonian in v
  Matrix closed;      ///< the drift of (s, 1) under the gain
  Matrix own_closed;  ///< the same of `own`
};

/// Every optimum and every cost of any number of agents is the solution of such a pair.
struct RiccatiPair {
  Dynamics dynamics;
  double discount = 0;
  Matrix deviation;                   ///< takes the deviation's (s, 1, v) to zeta
  std::vector<Matrix> roles = {};     ///< likewise from the mean's (s, 1, v), for each AgentRole
  std::vector<Matrix> choosers = {};  ///< the same, in the directions that whoever chooses v can move
  std::vector<double> agents = {};    ///< in each role
  std::array<RiccatiEquation, 2> equations = {};

  /// The noise's term in each equation's Hamiltonian.
  [[nodiscard]] ValuePair noise(const ValuePair& values) const;
  /// The Hamiltonian without W, and in discrete time less V.
  [[nodiscard]] Matrix change(std::size_t which, const Matrix& V, const Matrix& of_noise) const;
  /// Nothing unless the Hamiltonian is strictly convex in v or, in a game, fixes the average input.
  [[nodiscard]] std::optional<Choice> choose(std::size_t which, const Matrix& V,
                                             const Matrix& of_noise) const;
};

/// Agents who act alike, and whose average state is one block of s.
struct AgentRole {
  Placement zeta;  ///< their average's, on (s, 1, v)
  double agents;   ///< may be infinite
};

/// Who is in a population, and what they do.
struct Arrangement {
  Placement deviation;           ///< within the last role, on (the deviation, 1, its inputs)
  std::vector<AgentRole> roles;  ///< the cost is that of an agent in the first
  Matrix belief = {};            ///< the drift of any states after theirs, which have no noise
  bool is_game = false;          ///< each agent chooses for itself
};

RiccatiPair riccati_pair(const Dynamics& dynamics, const Objective& objective,
                         const Arrangement& arrangement);

/// So many agents, whose deviations and average are both controlled.
Arrangement controlled_agents(const Variables& zeta, double agents, bool is_game);

/// What an agent's own variance costs, when it is one of so many whose average has the value `of_average`.
Matrix mixed_value(const Matrix& of_deviation, const Matrix& of_average, double agents);

}  // namespace mflq
