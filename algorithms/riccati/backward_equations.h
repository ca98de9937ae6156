#pragma once

#include "algorithms/riccati/finite_horizon.h"

namespace mflq {

/// The solution at one time. In discrete time the values are those of one step later, which the gains look
/// ahead to.
template <class Real>
struct NodeOf {
  double to_go = 0;
  ValuesOf<Real> values;
  ValuesOf<Real> noise;  ///< the noise term of each Hamiltonian
  std::array<ChoiceOf<Real>, 2> choices;
};

/// One equation about a node's value V, with its noise term held fixed. In continuous time, V + X solves it
/// if
///     dX / d(to_go) = rate + own_closed' X + X closed - X steering X,
/// and in discrete time X becomes rate + (I + own_closed)' X (I + steering X)^-1 (I + closed) with each step.
/// The discount is included. The matrices are in the coordinates y, where (s, 1) = diag(units) y.
template <class Real>
struct ExpansionOf {
  MatrixOf<Real> rate;
  MatrixOf<Real> closed;
  MatrixOf<Real> own_closed;
  MatrixOf<Real> steering;
  Vector units;              ///< powers of two that even out the entries, whatever units the user chose
  double constant_size = 0;  ///< of the y that offsets, targets and constant noise lead to
  double speed = 0;          ///< a bound on how fast X moves: the norm of those matrices on the states

  /// A value on y as one on (s, 1).
  [[nodiscard]] MatrixOf<Real> in_given_units(const MatrixOf<Real>& X) const {
    return scaled_by(units.cwiseInverse(), X, units.cwiseInverse());
  }
};

template <class Real>
using ExpansionsOf = std::array<ExpansionOf<Real>, 2>;

/// Evaluates the equations of a HorizonProblem, and counts the work.
template <class Real>
class BackwardEquations {
 public:
  /// The coefficients are changed by up to `roundings` rounding errors, to show how much their rounding
  /// matters.
  BackwardEquations(const HorizonProblem& problem, double roundings);

  /// How many equations are solved. It is 1 if nothing tells the mean's equation from the deviation's.
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] bool wants_gains() const { return problem_.wants_gains; }
  [[nodiscard]] bool is_constant_from(double to_go) const { return to_go >= problem_.varies_until; }
  /// Whether the wanted part of the solution depends on the noise.
  [[nodiscard]] bool feels_noise() const { return feels_noise_; }
  /// The equations at a time. The reference holds until the next call of any member.
  const PairOf<Real>& pair_at(double to_go);

  /// The node with these values. Nothing if a Hamiltonian has no minimum, and failed_equation() says which.
  std::optional<NodeOf<Real>> node_at(double to_go, ValuesOf<Real> values);
  [[nodiscard]] std::size_t failed_equation() const { return failed_equation_; }
  ExpansionsOf<Real> expand(const NodeOf<Real>& node);
  /// Makes values symmetric where they should be, and sets their unused entries to zero.
  void tidy(ValuesOf<Real>& values) const;
  /// In discrete time, the values one step earlier.
  ValuesOf<Real> values_before(const NodeOf<Real>& node);
  /// [K, K + Ks, k], or an empty matrix if gains are not wanted.
  [[nodiscard]] Matrix gains_of(const NodeOf<Real>& node) const;

  /// Adds to the work done, and throws Interrupted if the user has asked to stop.
  void add_work(double evaluations);
  [[nodiscard]] double work() const { return work_; }

 private:
  void form_pair(double to_go);
  /// The rate at which noise that does not depend on the state or the input adds to E|y|^2.
  [[nodiscard]] double constant_noise(std::size_t which, const Vector& units) const;
  [[nodiscard]] ValuesOf<Real> wanted_noise(const ValuesOf<Real>& values) const;

  const HorizonProblem& problem_;
  double roundings_;
  PairOf<Real> pair_;
  double pair_to_go_ = 0;
  std::size_t count_ = 2;
  bool feels_noise_ = true;
  std::size_t failed_equation_ = 0;
  double work_ = 0;
};

}  // namespace mflq
