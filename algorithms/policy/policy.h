#pragma once

#include <mflq/results.h>

namespace mflq {

/// The feedback u = -K x - Ks y - k. If `observed`, y is the population's true average. Otherwise each agent
/// computes y ahead of time from its own model, dy/dt = belief (y, 1, v) with v = -(K + Ks) y - k.
struct Policy : Estimates {
  Matrix belief;  ///< [A + A_mean, offset, B + B_mean]; in discrete time it gives y(t + 1) - y(t)
  Vector start;   ///< y(0)
  bool observed = false;

  [[nodiscard]] bool varies() const { return schedule.time.size() > 0; }
  /// The matrix M with d/dt (y, 1) = M (y, 1) under `belief` and the gains at this time.
  [[nodiscard]] Matrix believed_drift(double time, double earlier_by = 0) const;
};

/// The policy of these estimates, which predicts the mean field with their own drift.
Policy policy_of(const Estimates& estimates, const Vector& initial_mean, bool observed = false);

/// [K Ks k] at a time. In continuous time, a schedule is interpolated by a polynomial through six entries.
/// `earlier_by` is taken off the time without rounding, for gains that move within 1e-12 of their horizon.
Matrix gains_at(const Estimates& gains, double time, double earlier_by = 0);

/// Whether Ks is ever more than a rounding error. If not, the policy does not depend on the mean field.
bool uses_mean_field(const Gains& gains);

/// The last time up to which a schedule's gains stay those of time 0, to eight digits.
double settled_until(const Estimates& gains);

/// The schedule of these gains, resampled at the given times.
Schedule schedule_at(const Estimates& gains, const Vector& time);

}  // namespace mflq
