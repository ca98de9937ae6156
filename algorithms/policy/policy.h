#pragma once

#include <mflq/results.h>

namespace mflq {

/// u = -K x - Ks y - k, where y is the population's average if that is observed, and otherwise each agent's
/// own idea of it: the path of the believed drift under the policy.
struct Policy : Estimates {
  Matrix belief;  ///< the average's drift on (y, 1, the average input); a step's change in discrete time
  Vector start;   ///< y(0)
  bool observed = false;

  [[nodiscard]] bool varies() const { return schedule.time.size() > 0; }
  /// The drift of (y, 1) at a time.
  [[nodiscard]] Matrix believed_drift(double time) const;
};

/// The policy of these estimates, which predicts the mean field with their own drift.
Policy policy_of(const Estimates& estimates, const Vector& initial_mean, bool observed = false);

/// [K Ks k] at a time. In continuous time a schedule is joined by polynomials through its nearest six times.
Matrix gains_at(const Estimates& gains, double time);

/// The same gains at other times.
Schedule schedule_at(const Estimates& gains, const Vector& time);

}  // namespace mflq
