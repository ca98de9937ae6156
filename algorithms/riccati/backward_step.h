#pragma once

#include <algorithm>
#include <pcg_random.hpp>

#include "algorithms/riccati/backward_equations.h"

namespace mflq {

/// What the error of each entry of a node is measured against.
struct NodeScales {
  ValuePair values;
  Matrix gains;
};

/// Takes one step at a time from the present node, by the method that suits the equations, and says whether
/// it was accurate. The caller chooses the steps' lengths.
template <class Real>
class BackwardStepper {
 public:
  struct Attempt {
    std::optional<NodeOf<Real>> node;  ///< nothing if the step was too long
    double growth = 0;                 ///< the factor by which the next attempt may be longer
    int order = 0;                     ///< of the extrapolation, if that was the method
  };

  BackwardStepper(BackwardEquations<Real>& equations, double horizon, double tolerance, bool may_leap);

  void set_tolerance(double tolerance) { tolerance_ = tolerance; }
  void move_to(NodeOf<Real> node);
  [[nodiscard]] const NodeOf<Real>& here() const { return here_; }
  [[nodiscard]] const ExpansionsOf<Real>& expansions() const { return expansions_; }
  [[nodiscard]] const NodeScales& scales() const { return scales_; }
  [[nodiscard]] ValuePair scales_of(const ValuePair& values) const;
  [[nodiscard]] Matrix scales_of(const Matrix& gains) const;

  Attempt attempt(double to_go);
  /// Whether the gains and noise terms of `node` are those of the present one, to within the tolerance.
  [[nodiscard]] bool is_unchanged(const NodeOf<Real>& node) const;

  /// The node with each entry of its values changed at random by up to this many rounding errors.
  std::optional<NodeOf<Real>> disturbed(const NodeOf<Real>& node, double roundings);
  /// Repeats a step from disturbed values, and returns by how much the result differs. No step can be more
  /// accurate than that, so from now on the tolerance is kept above it.
  double measure_rounding(const Attempt& attempt, double roundings);

 private:
  void expand_here();
  [[nodiscard]] bool must_extrapolate() const;
  std::optional<NodeOf<Real>> exact_step(const NodeOf<Real>& from, const ExpansionsOf<Real>& expansions,
                                         double to_go);
  Attempt extrapolate(double to_go);
  [[nodiscard]] double distance(const ValuesOf<Real>& one, const ValuesOf<Real>& other) const;
  [[nodiscard]] double gain_distance(const NodeOf<Real>& one, const NodeOf<Real>& other) const;
  [[nodiscard]] double tolerance() const { return std::max(tolerance_, 10 * rounding_); }

  BackwardEquations<Real>& equations_;
  bool discrete_;
  bool may_leap_;
  double tolerance_;
  double rounding_ = 0;
  ValuePair inputs_;  // the inputs' columns of each equation's drift
  NodeOf<Real> here_;
  ExpansionsOf<Real> expansions_;
  double expanded_at_ = 0;  // the time to go of the node that they are about
  NodeScales scales_;
  pcg32 random_;
};

template <class Real>
ValuePair rounded(const ValuesOf<Real>& values) {
  return {converted<double>(values[0]), converted<double>(values[1])};
}

}  // namespace mflq
